/** Sources that Go compiles beside its own. */
const COMPILED = 'c|cc|cpp|cxx|m|f|F|for|f90|s|S|sx|swig|swigcxx';
const HEADERS = 'h|hh|hpp|hxx';
/** What those sources can include or link, from any folder. */
const INCLUDED = `${HEADERS}|a|o|so|inc|inl|def`;

/** Any file other than Go's own that a package can be built from. */
export const NATIVE_FILE = new RegExp(`\\.(${COMPILED}|${INCLUDED}|syso)$`);
export const INCLUDED_FILE = new RegExp(`\\.(${INCLUDED})$`);
/** `go list` reads their build constraints, and objects to some of them in a package without cgo. */
export const LISTED_SOURCE = new RegExp(`\\.(${COMPILED}|${HEADERS})$`);
/** Built only for the platform that the name gives, and only into the package of its folder. */
export const MACHINE_CODE = /\.(s|S|syso)$/;
