// AbortController, and what it needs of the DOM. There is no tree, so an event has only its target.

function makeDOMException() {
  /** @type {Value} */
  const codes = {
    __proto__: null,
    IndexSizeError: 1,
    InvalidCharacterError: 5,
    NotFoundError: 8,
    NotSupportedError: 9,
    InvalidStateError: 11,
    SyntaxError: 12,
    TypeMismatchError: 17,
    SecurityError: 18,
    NetworkError: 19,
    AbortError: 20,
    QuotaExceededError: 22,
    TimeoutError: 23,
    DataCloneError: 25,
  };
  class DOMException extends Error {
    #code;
    constructor(message = "", name = "Error") {
      super(message);
      name = toText(name);
      defineHidden(this, "name", name);
      this.#code = codes[name] ?? 0;
    }
    get code() {
      return this.#code;
    }
  }
  return publish("DOMException", DOMException);
}

function makeEvent() {
  return webGlobal("events").Event;
}

function makeEventTarget() {
  return webGlobal("events").EventTarget;
}

function makeAbortSignal() {
  return webGlobal("events").AbortSignal;
}

function makeAbortController() {
  return webGlobal("events").AbortController;
}

function makeEvents() {
  const permit = {};
  /** @type {(event: Value) => EventState} */
  let stateOf;
  /** @type {(target: Value, event: Value) => boolean} */
  let dispatch;
  /** @type {(target: Value, type: string, callback: Value, options?: Value) => void} */
  let listen;
  /** @type {(signal: Value) => boolean} */
  let isAborted;
  /** @type {(signal: Value, reason: Value) => void} */
  let abort;
  /** @param {Value} options */
  const captures = (options) => !!(isObject(options) ? options.capture : options);

  class Event {
    /** @type {EventState} */
    #state;
    #bubbles;
    #isCancelable;
    static {
      stateOf = (event) => event.#state;
    }
    constructor(/** @type {Value} */ type, /** @type {Value} */ options = undefined) {
      requireArguments(argumentCount(), 1);
      this.#state = { type: toText(type), target: null, currentTarget: null, isCancelled: false, isStopped: false };
      expose(this, "Event", { type: this.#state.type });
      this.#bubbles = !!options?.bubbles;
      this.#isCancelable = !!options?.cancelable;
    }
    get type() {
      return this.#state.type;
    }
    get target() {
      return this.#state.target;
    }
    get currentTarget() {
      return this.#state.currentTarget;
    }
    get bubbles() {
      return this.#bubbles;
    }
    get cancelable() {
      return this.#isCancelable;
    }
    get defaultPrevented() {
      return this.#state.isCancelled;
    }
    preventDefault() {
      this.#state.isCancelled = this.#isCancelable;
    }
    stopPropagation() {}
    stopImmediatePropagation() {
      this.#state.isStopped = true;
    }
  }

  class EventTarget {
    /** @type {Listener[]} */
    #listeners = [];
    constructor() {
      expose(this, "EventTarget");
    }
    /** Also forgets the listeners that have been removed. @param {string} type @param {(listener: Listener) => boolean} test */
    #find(type, test) {
      this.#listeners = filterList(this.#listeners, isListening);
      return filterList(this.#listeners, (listener) => listener.type === type && test(listener));
    }
    /** @param {string} type @param {Value} callback @param {boolean} capture */
    #matching(type, callback, capture) {
      return this.#find(type, (listener) => listener.callback === callback && listener.capture === capture);
    }
    static {
      listen = (target, type, callback, options) => {
        const capture = captures(options);
        const once = isObject(options) && !!options.once;
        const signal = isObject(options) ? options.signal : undefined;
        if ((signal !== undefined && isAborted(signal)) || callback == null) return;
        requireObject(callback);
        if (target.#matching(type, callback, capture).length > 0) return;
        addToList(target.#listeners, { type, callback, capture, once, signal, isRemoved: false });
      };
      dispatch = (target, event) => {
        const state = stateOf(event);
        if (state.currentTarget) throwDomException("InvalidStateError", "The event is already being dispatched");
        const listeners = target.#find(state.type, () => true);
        state.target = state.currentTarget = target;
        for (let index = 0; index < listeners.length && !state.isStopped; index++) {
          const listener = listeners[index];
          if (!isListening(listener)) continue;
          listener.isRemoved = listener.once;
          try {
            if (isCallable(listener.callback)) callFunction(listener.callback, target, event);
            else listener.callback.handleEvent(event);
          } catch (error) {
            enqueueCall(() => {
              throw error;
            });
          }
        }
        state.currentTarget = null;
        state.isStopped = false;
        return !state.isCancelled;
      };
    }
    /** @param {Value} type @param {Value} callback @param {Value} options */
    addEventListener(type, callback, options = undefined) {
      listen(this, toText(type), callback, options);
    }
    /** @param {Value} type @param {Value} callback @param {Value} options */
    removeEventListener(type, callback, options = undefined) {
      const found = this.#matching(toText(type), callback, captures(options));
      if (found.length > 0) found[0].isRemoved = true;
    }
    /** @param {Value} event */
    dispatchEvent(event) {
      return dispatch(this, event);
    }
  }
  /** @param {Listener} listener */
  const isListening = ({ isRemoved, signal }) => !isRemoved && !(signal && isAborted(signal));

  class AbortSignal extends EventTarget {
    /** @type {Value} */
    #reason;
    /** @type {Value} */
    #handler = null;
    #callHandler = (/** @type {Value} */ event) => this.#handler && callFunction(this.#handler, this, event);
    /** @type {AbortSignal[]} */
    #dependents = [];
    static {
      isAborted = (signal) => signal.#reason !== undefined;
      abort = (first, reason) => {
        if (isAborted(first)) return;
        if (reason === undefined) reason = new (webGlobal("DOMException"))("This operation was aborted", "AbortError");
        first.#settle(reason);
        const signals = [first];
        for (let index = 0; index < signals.length; index++) {
          const dependents = signals[index].#dependents;
          signals[index].#dependents = [];
          for (let position = 0; position < dependents.length; position++) {
            if (isAborted(dependents[position])) continue;
            dependents[position].#settle(reason);
            addToList(signals, dependents[position]);
          }
        }
        for (let index = 0; index < signals.length; index++) dispatch(signals[index], new Event("abort"));
      };
    }
    constructor(/** @type {Value} */ given = undefined) {
      if (given !== permit) throw new TypeError("Illegal constructor");
      super();
      this.#settle(undefined);
    }
    /** @param {Value} reason */
    #settle(reason) {
      this.#reason = reason;
      expose(this, "AbortSignal", { aborted: reason !== undefined });
    }
    static abort(/** @type {Value} */ reason = undefined) {
      const signal = new AbortSignal(permit);
      abort(signal, reason);
      return signal;
    }
    /** @param {Value} delay */
    static timeout(delay) {
      delay = +delay;
      if (!(delay >= 0 && delay < Infinity)) throwTypeError("{} is not a delay", delay);
      const signal = new AbortSignal(permit);
      const expire = () => abort(signal, new (webGlobal("DOMException"))("The operation timed out", "TimeoutError"));
      startTimer(expire, delay < 2 ** 31 ? delay : 2 ** 31 - 1);
      return signal;
    }
    /** @param {Value} signals */
    static any(signals) {
      const sources = listOf(signals, (source) => source);
      const aborted = filterList(sources, isAborted);
      const signal = new AbortSignal(permit);
      if (aborted.length > 0) signal.#settle(aborted[0].#reason);
      else for (let index = 0; index < sources.length; index++) addToList(sources[index].#dependents, signal);
      return signal;
    }
    get aborted() {
      return isAborted(this);
    }
    get reason() {
      return this.#reason;
    }
    get onabort() {
      return this.#handler;
    }
    set onabort(handler) {
      this.#handler = isCallable(handler) ? handler : null;
      listen(this, "abort", this.#callHandler);
    }
    throwIfAborted() {
      if (isAborted(this)) throw this.#reason;
    }
  }

  class AbortController {
    #signal = expose(this, "AbortController", { signal: new AbortSignal(permit) }).signal;
    get signal() {
      return this.#signal;
    }
    abort(/** @type {Value} */ reason = undefined) {
      abort(this.#signal, reason);
    }
  }

  return {
    Event: publish("Event", Event),
    EventTarget: publish("EventTarget", EventTarget),
    AbortSignal: publish("AbortSignal", AbortSignal),
    AbortController: publish("AbortController", AbortController),
  };
}
