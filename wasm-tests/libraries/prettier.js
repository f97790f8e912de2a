import * as babel from "prettier/plugins/babel";
import * as estree from "prettier/plugins/estree";
import { format } from "prettier/standalone";

export function run(source) {
  return format(source, { parser: "babel", plugins: [babel, estree], printWidth: 60, singleQuote: true });
}
