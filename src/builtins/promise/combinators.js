// The functions of `Promise` that combine the promises of an iterable, and `finally`.

/**
 * What the four combinators share.
 * @param {Value} constructor
 * @param {Capability} capability
 * @param {Iterable<Value>} iterable
 * @param {(promise: Value, record: (outcome: Value) => Value) => void} subscribe Only a first call of `record` counts.
 * @param {(outcomes: Value[], isImmediate: boolean) => Value} finish Called once each promise has recorded an outcome.
 */
function combinePromises(constructor, capability, iterable, subscribe, finish) {
  try {
    const resolve = constructor.resolve;
    requireCallable(resolve);
    /** @type {Value[]} */
    const outcomes = [];
    let remaining = 1;
    for (const item of iterable) {
      const index = outcomes.length;
      let isRecorded = false;
      defineElement(outcomes, index, undefined);
      const promise = callFunction(resolve, constructor, item);
      remaining++;
      subscribe(promise, (outcome) => {
        if (isRecorded) return undefined;
        isRecorded = true;
        outcomes[index] = outcome;
        return --remaining === 0 ? finish(outcomes, false) : undefined;
      });
    }
    if (--remaining === 0) finish(outcomes, true);
  } catch (error) {
    callFunction(capability.reject, undefined, error);
  }
  return capability.promise;
}

/**
 * https://tc39.es/ecma262/#sec-promise.all
 * @this {Value}
 * @param {Iterable<Value>} iterable
 */
function promiseAll(iterable) {
  const capability = newPromiseCapability(this);
  return combinePromises(
    this,
    capability,
    iterable,
    (promise, record) => promise.then(record, capability.reject),
    (values) => callFunction(capability.resolve, undefined, values),
  );
}

/**
 * https://tc39.es/ecma262/#sec-promise.allsettled
 * @this {Value}
 * @param {Iterable<Value>} iterable
 */
function promiseAllSettled(iterable) {
  const capability = newPromiseCapability(this);
  return combinePromises(
    this,
    capability,
    iterable,
    (promise, record) =>
      promise.then(
        (/** @type {Value} */ value) => record({ status: "fulfilled", value }),
        (/** @type {Value} */ reason) => record({ status: "rejected", reason }),
      ),
    (outcomes) => callFunction(capability.resolve, undefined, outcomes),
  );
}

/**
 * https://tc39.es/ecma262/#sec-promise.any
 * @this {Value}
 * @param {Iterable<Value>} iterable
 */
function promiseAny(iterable) {
  const capability = newPromiseCapability(this);
  return combinePromises(
    this,
    capability,
    iterable,
    (promise, record) => promise.then(capability.resolve, record),
    (reasons, isImmediate) => {
      const error = newAggregateError(reasons);
      if (isImmediate) throw error;
      return callFunction(capability.reject, undefined, error);
    },
  );
}

/**
 * https://tc39.es/ecma262/#sec-promise.race
 * @this {Value}
 * @param {Iterable<Value>} iterable
 */
function promiseRace(iterable) {
  const capability = newPromiseCapability(this);
  return combinePromises(
    this,
    capability,
    iterable,
    (promise) => promise.then(capability.resolve, capability.reject),
    () => undefined,
  );
}

/**
 * https://tc39.es/ecma262/#sec-promise.prototype.finally
 * @this {Promise<Value>}
 * @param {Callback} onFinally
 */
function promiseFinally(onFinally) {
  const constructor = promiseSpecies(this);
  if (!isCallable(onFinally)) return this.then(onFinally, onFinally);
  return this.then(
    (value) => promiseResolve(constructor, onFinally()).then(() => value),
    (reason) =>
      promiseResolve(constructor, onFinally()).then(() => {
        throw reason;
      }),
  );
}
