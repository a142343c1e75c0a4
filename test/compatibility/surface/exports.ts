import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { repoPath } from '../../support/cli.ts';

const MAX_DEPTH = 5;

const isOurs = (symbol: ts.Symbol) =>
  symbol.declarations?.some((node) => !node.getSourceFile().fileName.includes('/node_modules/'));

const isSetting = (symbol: ts.Symbol) =>
  symbol.declarations?.some((node) => node.getSourceFile().fileName.includes('/libs/config/'));

const isPublic = (symbol: ts.Symbol) =>
  !symbol.name.startsWith('#') &&
  !symbol.getJsDocTags().some(({ name }) => name === 'internal') &&
  !symbol.declarations?.some(
    (node) => ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier,
  );

/** Every name that the package exports, with its members, arguments, results and literal values. */
export function exportedNames(): string[] {
  const { exports } = JSON.parse(readFileSync(repoPath('package.json'), 'utf8'));
  const entries = Object.entries<any>(exports)
    .filter(([, target]) => target.default)
    .map(([path, target]) => [
      `tablekin${path.slice(1)}`,
      repoPath(target.default.replace(/^.\/dist\/(.*)js$/, '$1ts')),
    ]);
  const { config } = ts.readConfigFile(repoPath('tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, repoPath(''));
  const program = ts.createProgram(
    entries.map(([, file]) => file),
    { ...options, pathsBasePath: repoPath('') },
  );
  const checker = program.getTypeChecker();

  /** @param isInput The caller supplies it, so what may be left out is a promise too. */
  function* describe(path: string, type: ts.Type, depth: number, isInput: boolean): Generator<string> {
    yield path;
    if (type.isStringLiteral()) yield `${path} = ${type.value}`;
    if (type.isUnion()) for (const part of type.types) yield* describe(path, part, depth, isInput);
    if (depth === MAX_DEPTH || !(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return;
    if (depth > 0 && type.isClass()) return yield `${path} is a ${type.symbol.name}`;
    if (checker.isArrayType(type) || type.symbol?.name === 'Promise') {
      return yield* describe(path, checker.getTypeArguments(type as ts.TypeReference)[0], depth, isInput);
    }
    for (const member of type.getProperties().filter((symbol) => isOurs(symbol) && isPublic(symbol))) {
      // What lies within a setting is recorded with the settings.
      if (isSetting(member)) {
        yield `${path}.${member.name}`;
        continue;
      }
      if (isInput && member.flags & ts.SymbolFlags.Optional) yield `${path}.${member.name} is optional`;
      yield* describe(`${path}.${member.name}`, checker.getTypeOfSymbol(member), depth + 1, isInput);
    }
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      if (signature.getJsDocTags().some(({ name }) => name === 'internal')) continue;
      const required = signature.parameters.filter(
        ({ valueDeclaration }) => !checker.isOptionalParameter(valueDeclaration as ts.ParameterDeclaration),
      );
      for (let count = required.length; count <= signature.parameters.length; count++) yield `${path} takes ${count}`;
      for (const [position, parameter] of signature.parameters.entries()) {
        yield* describe(`${path}(${position})`, checker.getTypeOfSymbol(parameter), depth + 1, !isInput);
      }
      if (type.getCallSignatures().length > 0)
        yield* describe(`${path}()`, signature.getReturnType(), depth + 1, isInput);
    }
  }

  return entries.flatMap(([entry, file], position) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!).flatMap((exported) => {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const path = `export ${entry} ${exported.name}`;
      // The main entry exports all that the others do, so members are listed only there.
      if (position > 0) return [path];
      const isValue = symbol.flags & ts.SymbolFlags.Value;
      return [
        ...(isValue ? [`${path} is a value`, ...describe(path, checker.getTypeOfSymbol(symbol), 0, false)] : []),
        ...describe(isValue ? `${path}.prototype` : path, checker.getDeclaredTypeOfSymbol(symbol), 0, false),
      ];
    }),
  );
}
