module affectedtests/recorder

// These files are compiled as part of the user's module, at its language version, however old.
go 1.0
