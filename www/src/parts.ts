// The parts that a page is assembled from. Each takes a container and a session, uses no ids and no queries of the
// document, and so works in a shadow root, which should adopt STYLES. Disposing of the session releases them all.

export { default as STYLES } from "./parts.css?inline";
export { mountEditor } from "./editor/editor.ts";
export { mountConsole } from "./panels/console.ts";
export { mountDock, type PanelName, PANELS } from "./panels/dock.ts";
export { type Project, projectOf } from "./project.ts";
export { Session } from "./session/session.ts";
export { type Control, mountToolbar } from "./toolbar.ts";
