/** True in the variants built with the cargo feature `test262`. The package drops the code that it guards. */
declare const TEST262: boolean;
