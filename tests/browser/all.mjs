// Every test runs in this one process, so that they share one browser.

import "./examples.mjs";
import "./rendering.mjs";
import "./binding.mjs";
import "./updating.mjs";
import "./handlers.mjs";
import "./components.mjs";
import "./library.mjs";
import "./actions.mjs";
import "./trust.mjs";
import "./everyday.mjs";
import "./development.mjs";
