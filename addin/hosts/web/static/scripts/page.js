// The page on its own, which loads nothing of Office.

import { startPage } from "./app.js";

startPage();
