// Outside names that bear on whether two versions of a library are the same.

/** The minor versions of Go that gave valid code another meaning: 1.22 made loop variables new in each round. */
export const LANGUAGE_CHANGES = [22];

/** What is said here was checked up to this minor version. Any later one is taken to change things. */
export const NEWEST_CHECKED_GO = 26;

/** Files of a library that no program reads, unless it embeds them. */
export const PAPERWORK =
  /(^|\/)(\.[^/]*(\/.*)?|go\.(mod|sum)|[^/]*\.(md|rst|adoc)|(README|LICEN[CS]E|COPYING|NOTICE|PATENTS|AUTHORS|CONTRIBUTORS|CHANGELOG)[^/]*)$/;

/** Code that holds all of these may open the files beside its own source. */
export const READS_OWN_FOLDER = [/\bruntime\.Caller\(0\)/, /\b(filepath|path)\.(Dir|Split|Join)\(/];

/** How a program learns the versions that it was built with. */
export const READS_BUILD_INFO = /\bReadBuildInfo\b/;

/** Most libraries that do so look only at the main module. These are the ways to see the others. */
export const READS_DEPENDENCIES = /\.Deps\b|\b\w*([iI]nfo|bi)\.String\(\)/;
