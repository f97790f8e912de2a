// URL and URLSearchParams. The host parses and serialises; the state is here.

function makeURL() {
  return webGlobal("urls").URL;
}

function makeURLSearchParams() {
  return webGlobal("urls").URLSearchParams;
}

/** @param {Value} given @returns {Pair[]} */
function queryPairs(given) {
  if (!isObject(given)) return parseQuery(toText(given));
  if (getMethod(given, Symbol.iterator)) {
    return listOf(given, (item) => {
      requireObject(item);
      const pair = listOf(item, wellFormed);
      return pair.length === 2 ? pair : throwTypeError("{} is not a name and a value", item);
    });
  }
  /** @type {Value[]} */
  const keys = filterList(ownKeys(given), (key) => isEnumerableOwn(given, key));
  for (let index = 0; index < keys.length; index++)
    keys[index] = [wellFormed(keys[index]), wellFormed(given[keys[index]])];
  return keys;
}

function makeUrls() {
  /** @type {(query: Value, search: string, onChange: (search: string) => void) => void} */
  let link;
  /** @param {Value} url @param {Value} base */
  const parse = (url, base) => parseUrl(toText(url), base === undefined ? base : toText(base));

  class URLSearchParams {
    /** @type {Pair[]} */
    #pairs = [];
    /** @type {((search: string) => void) | undefined} */
    #onChange;
    static {
      link = (query, search, onChange) => {
        query.#keep(queryPairs(search));
        query.#onChange = onChange;
      };
    }
    constructor(/** @type {Value} */ given = "") {
      this.#keep(given === "" ? [] : queryPairs(given));
    }
    /** @param {Pair[]} pairs */
    #keep(pairs) {
      this.#pairs = expose(this, "URLSearchParams", pairs);
    }
    /** @param {Pair[]} pairs */
    #update(pairs) {
      this.#keep(pairs);
      this.#onChange?.(writeQuery(pairs));
    }
    /** @param {Value} name @param {Value} value @param {boolean} isMatch */
    #select(name, value, isMatch) {
      name = wellFormed(name);
      if (value !== undefined) value = wellFormed(value);
      return filterList(this.#pairs, (pair) => (pair[0] === name && (value ?? pair[1]) === pair[1]) === isMatch);
    }
    /** @param {(pair: Pair) => Value} pick */
    *#iterate(pick) {
      for (let index = 0; index < this.#pairs.length; index++) yield pick(this.#pairs[index]);
    }
    get size() {
      return this.#pairs.length;
    }
    /** @param {Value} name @param {Value} value */
    append(name, value) {
      requireArguments(argumentCount(), 2);
      const pair = [wellFormed(name), wellFormed(value)];
      addToList(this.#pairs, pair);
      this.#update(this.#pairs);
    }
    /** @param {Value} name @param {Value} value */
    delete(name, value = undefined) {
      requireArguments(argumentCount(), 1);
      this.#update(this.#select(name, value, false));
    }
    /** @param {Value} name */
    get(name) {
      requireArguments(argumentCount(), 1);
      const found = this.#select(name, undefined, true);
      return found.length > 0 ? found[0][1] : null;
    }
    /** @param {Value} name */
    getAll(name) {
      requireArguments(argumentCount(), 1);
      /** @type {Value[]} */
      const found = this.#select(name, undefined, true);
      for (let index = 0; index < found.length; index++) found[index] = found[index][1];
      return found;
    }
    /** @param {Value} name @param {Value} value */
    has(name, value = undefined) {
      requireArguments(argumentCount(), 1);
      return this.#select(name, value, true).length > 0;
    }
    /** @param {Value} name @param {Value} value */
    set(name, value) {
      requireArguments(argumentCount(), 2);
      name = wellFormed(name);
      value = wellFormed(value);
      let count = 0;
      const pairs = filterList(this.#pairs, (pair) => {
        if (pair[0] !== name) return true;
        pair[1] = value;
        return count++ === 0;
      });
      if (count === 0) addToList(pairs, [name, value]);
      this.#update(pairs);
    }
    sort() {
      this.#update(sortQuery(this.#pairs));
    }
    /** @param {Value} callback @param {Value} self */
    forEach(callback, self = undefined) {
      requireCallable(callback);
      for (let index = 0; index < this.#pairs.length; index++) {
        callFunction(callback, self, this.#pairs[index][1], this.#pairs[index][0], this);
      }
    }
    keys() {
      return this.#iterate((pair) => pair[0]);
    }
    values() {
      return this.#iterate((pair) => pair[1]);
    }
    entries() {
      return this.#iterate((pair) => [pair[0], pair[1]]);
    }
    toString() {
      return writeQuery(this.#pairs);
    }
  }
  defineHidden(URLSearchParams.prototype, Symbol.iterator, URLSearchParams.prototype.entries);

  class URL {
    /** @type {Record<string, string>} */
    #parts;
    /** @type {URLSearchParams | undefined} */
    #query;
    static {
      const names = ownKeys(toObject(parse("a:", undefined)));
      for (let index = 0; index < names.length; index++) {
        const name = toText(names[index]);
        /** @type {ThisType<URL> & { get(): string, set(value: Value): void }} */
        const access = {
          get() {
            return this.#parts[name];
          },
          set(value) {
            value = toText(value);
            this.#change(name, value);
            if (this.#query && (name === "href" || name === "search")) this.#link();
          },
        };
        defineAccessor(this.prototype, name, access.get, name === "origin" ? undefined : access.set);
      }
    }
    /** @param {Value} url @param {Value} base */
    constructor(url, base = undefined) {
      requireArguments(argumentCount(), 1);
      this.#parts = expose(this, "URL", parse(url, base) ?? throwTypeError("Invalid URL: {}", url));
    }
    /** @param {Value} url @param {Value} base */
    static canParse(url, base = undefined) {
      return parse(url, base) !== null;
    }
    /** @param {Value} url @param {Value} base */
    static parse(url, base = undefined) {
      const parts = parse(url, base);
      return parts && new URL(parts.href);
    }
    /** @param {string} name @param {string} value */
    #change(name, value) {
      this.#parts = expose(this, "URL", changeUrl(this.#parts.href, name, value));
    }
    #link() {
      this.#query ??= new URLSearchParams();
      link(this.#query, this.#parts.search, (search) => this.#change("search", search));
      return this.#query;
    }
    get searchParams() {
      return this.#query ?? this.#link();
    }
    toString() {
      return this.#parts.href;
    }
    toJSON() {
      return this.#parts.href;
    }
  }
  return { URL: publish("URL", URL), URLSearchParams: publish("URLSearchParams", URLSearchParams) };
}
