// The page as Excel's task pane, which also computes the custom functions.

import "./custom_functions.js";
import { startPage } from "./app.js";
import catalogue from "./catalogue.js";
import { host } from "./results.js";
import { workbook } from "./workbook.js";

host.workbook = workbook;
host.prefix = catalogue.prefix;
startPage();
// Excel shows an error in the pane unless it hears this.
Office.onReady();
