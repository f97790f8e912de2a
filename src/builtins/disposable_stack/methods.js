// The methods of `DisposableStack` and `AsyncDisposableStack`. A stack's state is its list of resources, and
// `undefined` once it has been disposed of.

/**
 * @param {Value} stack
 * @param {string} brand
 * @returns {DisposableResource[]}
 */
function pendingResources(stack, brand) {
  const resources = brandedState(stack, brand);
  if (resources === undefined) throw new ReferenceError("The " + brand + " has already been disposed of");
  return resources;
}

/**
 * @param {Value} stack
 * @param {string} brand
 * @param {Value} value
 */
function useResource(stack, brand, value) {
  const resources = pendingResources(stack, brand);
  const isAsync = brand === "AsyncDisposableStack";
  const method = getDisposeMethod(value, isAsync);
  if (isAsync || method !== undefined) defineElement(resources, resources.length, { method, value, isAdopted: false });
  return value;
}

/**
 * @param {Value} stack
 * @param {string} brand
 * @param {Callback} method
 * @param {Value} value
 * @param {boolean} isAdopted
 */
function addCallback(stack, brand, method, value, isAdopted) {
  const resources = pendingResources(stack, brand);
  requireCallable(method);
  defineElement(resources, resources.length, { method, value, isAdopted });
  return value;
}

/**
 * @param {Value} stack
 * @param {string} brand
 * @param {object} prototype
 */
function moveResources(stack, brand, prototype) {
  const resources = pendingResources(stack, brand);
  setBrandedState(stack, undefined);
  return newBranded(prototype, brand, resources);
}

/**
 * @param {Value} stack
 * @param {string} brand
 * @returns {DisposableResource[]}
 */
function takeResources(stack, brand) {
  const resources = brandedState(stack, brand);
  setBrandedState(stack, undefined);
  return resources ?? [];
}

/** @param {DisposableResource} resource */
function disposeOf(resource) {
  const { method, value } = resource;
  return resource.isAdopted ? callFunction(method, undefined, value) : callFunction(method, value);
}

/**
 * @param {{ error: Value } | undefined} earlier
 * @param {Value} error
 */
function addFailure(earlier, error) {
  return { error: earlier === undefined ? error : newSuppressedError(error, earlier.error) };
}

/**
 * https://tc39.es/ecma262/#sec-disposablestack.prototype.use
 * @this {Value}
 * @param {Value} value
 */
function disposableStackUse(value) {
  return useResource(this, "DisposableStack", value);
}

/**
 * https://tc39.es/ecma262/#sec-disposablestack.prototype.adopt
 * @this {Value}
 * @param {Value} value
 * @param {Callback} onDispose
 */
function disposableStackAdopt(value, onDispose) {
  return addCallback(this, "DisposableStack", onDispose, value, true);
}

/**
 * https://tc39.es/ecma262/#sec-disposablestack.prototype.defer
 * @this {Value}
 * @param {Callback} onDispose
 */
function disposableStackDefer(onDispose) {
  addCallback(this, "DisposableStack", onDispose, undefined, false);
}

/**
 * https://tc39.es/ecma262/#sec-disposablestack.prototype.move
 * @this {Value}
 */
function disposableStackMove() {
  return moveResources(this, "DisposableStack", DisposableStackPrototype);
}

/**
 * https://tc39.es/ecma262/#sec-disposablestack.prototype.dispose
 * @this {Value}
 */
function disposableStackDispose() {
  const resources = takeResources(this, "DisposableStack");
  let failure;
  for (let index = resources.length - 1; index >= 0; index--) {
    try {
      disposeOf(resources[index]);
    } catch (error) {
      failure = addFailure(failure, error);
    }
  }
  if (failure !== undefined) throw failure.error;
}

/**
 * https://tc39.es/ecma262/#sec-asyncdisposablestack.prototype.use
 * @this {Value}
 * @param {Value} value
 */
function asyncDisposableStackUse(value) {
  return useResource(this, "AsyncDisposableStack", value);
}

/**
 * https://tc39.es/ecma262/#sec-asyncdisposablestack.prototype.adopt
 * @this {Value}
 * @param {Value} value
 * @param {Callback} onDispose
 */
function asyncDisposableStackAdopt(value, onDispose) {
  return addCallback(this, "AsyncDisposableStack", onDispose, value, true);
}

/**
 * https://tc39.es/ecma262/#sec-asyncdisposablestack.prototype.defer
 * @this {Value}
 * @param {Callback} onDispose
 */
function asyncDisposableStackDefer(onDispose) {
  addCallback(this, "AsyncDisposableStack", onDispose, undefined, false);
}

/**
 * https://tc39.es/ecma262/#sec-asyncdisposablestack.prototype.move
 * @this {Value}
 */
function asyncDisposableStackMove() {
  return moveResources(this, "AsyncDisposableStack", AsyncDisposableStackPrototype);
}

/**
 * https://tc39.es/ecma262/#sec-asyncdisposablestack.prototype.disposeasync
 * @this {Value}
 */
async function asyncDisposableStackDisposeAsync() {
  const resources = takeResources(this, "AsyncDisposableStack");
  let failure;
  let needsAwait = false;
  let hasAwaited = false;
  for (let index = resources.length - 1; index >= 0; index--) {
    if (resources[index].method === undefined) {
      needsAwait = true;
      continue;
    }
    try {
      const result = disposeOf(resources[index]);
      hasAwaited = true;
      await result;
    } catch (error) {
      failure = addFailure(failure, error);
    }
  }
  if (needsAwait && !hasAwaited) await undefined;
  if (failure !== undefined) throw failure.error;
}
