// The Maps group.

/** @import { Callable } from "../functions.js" */

import { deleteKey } from "../access.js";
import { mapKey } from "../checks.js";
import { described, raise } from "../errors.js";
import { defineBuiltin } from "./signature.js";

export const builtinKeys = defineBuiltin("keys", ["map"], (map) => [...map.keys()]);
export const builtinValues = defineBuiltin("values", ["map"], (map) => [...map.values()]);
export const builtinEntries = defineBuiltin("entries", ["map"], (map) => [...map]);
export const builtinHasKey = defineBuiltin("has_key", ["map", "any"], (map, key) =>
  map.has(mapKey(key)),
);
export const builtinMerge = defineBuiltin("merge", ["map", "map"], (a, b) => new Map([...a, ...b]));

export const builtinGet = defineBuiltin("get", ["map", "any", "any"], (map, key, fallback) =>
  map.has(mapKey(key)) ? map.get(mapKey(key)) : fallback,
);

/** @type {Callable} */
export const builtinDeleteKey = (map, key = null) => deleteKey(map, key);

export const builtinSpreadMap = defineBuiltin("__spread_map", ["map", "any"], (map, source) =>
  source instanceof Map
    ? new Map([...map, ...source])
    : raise("type", `\`{...x}\` needs a map, but got ${described(source)}`),
);
