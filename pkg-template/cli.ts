#!/usr/bin/env node
// The `cloche` command.

import { createSandbox } from "cloche";

// TODO: read the arguments and run the module that they name.
await createSandbox();
