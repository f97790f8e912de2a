// Validators for assert.throws and assert.rejects.

import assert from "node:assert/strict";
import { cloche } from "./package.js";

const instanceWith = (type, fields, patterns) => (error) => {
  assert.ok(error instanceof type, error);
  for (const [name, value] of Object.entries(fields)) assert.equal(error[name], value, error);
  for (const pattern of patterns) assert.match(error.message, pattern);
  return true;
};

export const guestError = (name, ...patterns) => instanceWith(cloche.GuestError, { name }, patterns);
export const limitError = (limit) => instanceWith(cloche.LimitError, { name: "LimitError", limit }, []);
export const closedError = instanceWith(cloche.ClosedError, { name: "ClosedError" }, []);
export const hostError = (type, ...patterns) => instanceWith(type, {}, patterns);

/** `Promise.withResolvers`, which Node 20 lacks. */
export function deferred() {
  const result = {};
  result.promise = new Promise((resolve, reject) => Object.assign(result, { resolve, reject }));
  return result;
}
