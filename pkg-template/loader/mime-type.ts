// The type of a response, and whether a module may have it.

const JAVASCRIPT_TYPE = /^((application|text)\/(x-)?(ecma|java)script|text\/(javascript1\.[0-5]|jscript|livescript))$/;
const JSON_TYPE = /^((application|text)\/json|[^/]+\/.+\+json)$/;
const ADVICE: Record<string, string> = {
  "text/html": "; the server may have sent a page in place of a missing file",
  "application/node": "; it is CommonJS, and only ES modules can be imported: use an ES module build of it",
};

/**
 * A header that was sent more than once arrives joined by commas, and its last valid type counts:
 * https://fetch.spec.whatwg.org/#concept-header-extract-mime-type
 */
export function extractMimeType(header: string): { type: string; charset: string | undefined } {
  let [type, charset]: [string, string?] = [""];
  for (const value of header.toLowerCase().match(/("(\\.|[^"\\])*"?|[^,"])+/g) ?? []) {
    const essence = value.split(";", 1)[0]!.trim();
    if (!/^[\w!#$%&'*+.^`|~-]+\/[\w!#$%&'*+.^`|~-]+$/.test(essence) || essence === "*/*") continue;
    charset = /charset="?([\w-]+)/.exec(value)?.[1] ?? (essence === type ? charset : undefined);
    type = essence;
  }
  return { type, charset };
}

export function checkType(type: string, isJson: boolean): void {
  if ((isJson ? JSON_TYPE : JAVASCRIPT_TYPE).test(type)) return;
  const advice = JSON_TYPE.test(type) ? '; import it with { type: "json" }' : (ADVICE[type] ?? "");
  const found = type ? `its MIME type is ${type}, not` : "it has no MIME type, and so is not";
  throw new Error(`${found} ${isJson ? "JSON" : "JavaScript"}${advice}`);
}
