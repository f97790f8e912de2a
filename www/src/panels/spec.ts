// The specification's terms, each with the section that defines it.

import { element } from "../dom.ts";

export const SECTIONS = {
  "execution context stack": "sec-execution-contexts",
  Function: "table-state-components-for-all-execution-contexts",
  ScriptOrModule: "table-state-components-for-all-execution-contexts",
  Realm: "sec-code-realms",
  "Environment Records": "sec-environment-records",
  "Declarative Environment Record": "sec-declarative-environment-records",
  "Function Environment Record": "sec-function-environment-records",
  "Module Environment Record": "sec-module-environment-records",
  "Object Environment Record": "sec-object-environment-records",
  "Global Environment Record": "sec-global-environment-records",
  "PrivateEnvironment Record": "sec-privateenvironment-records",
  uninitialised: "sec-declarative-environment-records-getbindingvalue-n-s",
  immutable: "sec-declarative-environment-records-createimmutablebinding-n-s",
  import: "sec-createimportbinding",
  this: "sec-resolvethisbinding",
  "[[BindingObject]]": "table-additional-fields-of-object-environment-records",
  Jobs: "sec-jobs",
  Timers: "sec-hostenqueuetimeoutjob",
  "Cyclic Module Records": "sec-cyclic-module-records",
  "[[Status]]": "table-cyclic-module-fields",
  "[[DFSIndex]]": "table-cyclic-module-fields",
  "[[DFSAncestorIndex]]": "table-cyclic-module-fields",
  "[[HasTLA]]": "table-cyclic-module-fields",
  "[[AsyncEvaluation]]": "table-cyclic-module-fields",
  "[[PendingAsyncDependencies]]": "table-cyclic-module-fields",
  "[[AsyncParentModules]]": "table-cyclic-module-fields",
  "[[CycleRoot]]": "table-cyclic-module-fields",
  "[[EvaluationError]]": "table-cyclic-module-fields",
  "[[RequestedModules]]": "table-cyclic-module-fields",
  HostLoadImportedModule: "sec-HostLoadImportedModule",
  "Parse Nodes": "sec-syntactic-grammar",
  "Scope analysis": "sec-syntax-directed-operations-scope-analysis",
  BoundNames: "sec-static-semantics-boundnames",
  VarDeclaredNames: "sec-static-semantics-vardeclarednames",
  LexicallyDeclaredNames: "sec-static-semantics-lexicallydeclarednames",
  ModuleRequests: "sec-static-semantics-modulerequests",
  "[[ImportEntries]]": "sec-static-semantics-importentries",
  "[[LocalExportEntries]]": "table-additional-fields-of-source-text-module-records",
  "[[IndirectExportEntries]]": "table-additional-fields-of-source-text-module-records",
  "[[StarExportEntries]]": "table-additional-fields-of-source-text-module-records",
  "[[ModuleRequest]]": "table-importentry-record-fields",
  "[[ImportName]]": "table-importentry-record-fields",
  "[[LocalName]]": "table-importentry-record-fields",
  "[[ExportName]]": "table-exportentry-records",
  Evaluation: "sec-evaluation",
};

export type Term = keyof typeof SECTIONS;

export function term(name: Term): HTMLAnchorElement {
  const href = `https://tc39.es/ecma262/#${SECTIONS[name]}`;
  return element("a", { className: "term", href, target: "_blank", rel: "noreferrer" }, name);
}
