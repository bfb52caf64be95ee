/** The leaf cases of `list --json`, as `PACKAGE NAME`. */
export function leavesByPackage(cases) {
  const leaves = new Map();
  for (const [index, found] of cases.entries()) {
    if (cases[index + 1]?.depth > found.depth) continue;
    if (!leaves.has(found.package)) leaves.set(found.package, []);
    leaves.get(found.package).push(`${found.package} ${found.name}`);
  }
  return leaves;
}

/** The leaves beneath some selected cases. One that `list` cannot name, as a recording may, counts for itself. */
export function covered(chosen, leaves) {
  return chosen.flatMap(({ package: pkg, name }) => {
    const beneath = (leaves.get(pkg) ?? []).filter((leaf) => name === '' || `${leaf}/`.startsWith(`${pkg} ${name}/`));
    return beneath.length > 0 || name === '' ? beneath : `${pkg} ${name}`;
  });
}

export function sharesOf(chosen, leaves) {
  const packages = new Set(chosen.map((one) => one.package).filter((pkg) => leaves.has(pkg)));
  return {
    packages: packages.size / leaves.size,
    tests: new Set(covered(chosen, leaves)).size / new Set([...leaves.values()].flat()).size,
  };
}

export function sum(numbers) {
  return numbers.reduce((total, next) => total + next, 0);
}

export function mean(numbers) {
  return sum(numbers) / numbers.length;
}

/** Those of some leaf cases, each written `PACKAGE NAME`, that the document of a dry run selects. */
export function casesChosenBy({ selected, companions }, leaves) {
  const starts = [...selected, ...companions].map((one) => `${one.package} ${one.name && `${one.name}/`}`);
  return leaves.filter((leaf) => starts.some((start) => `${leaf}/`.startsWith(start)));
}
