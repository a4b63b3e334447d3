// catalogue.js is written with the site, from the declarations.
import type { Catalogue } from "./types.js";

declare const catalogue: Catalogue;
export default catalogue;
