// Brings the page that the server rendered to life. Nothing is drawn until a handler has run.

/** @import { Value } from "../language/values.js" */

import { page } from "./page.js";
import { findLiveNodes, placeMarks, requestRedraw } from "./regions.js";
import { loadData } from "./wire.js";

/** `params` and `query`. @type {Record<string, Value>} */
const requestParts = {};

/** @type {(name: string) => Value} */
export const viewRequest = (name) => requestParts[name];

export const enableRequest = () => {
  page.loaded.push((/** @type {any} */ data, read) => {
    for (const name of ["params", "query"]) requestParts[name] = read(data[name]);
  });
};

export const startPage = () => {
  placeMarks(
    document,
    loadData(JSON.parse(document.getElementById("flin-data")?.textContent ?? "")),
  );
  findLiveNodes(document);
  Object.assign(window, { _flinUpdate: requestRedraw });
};
