import { warningKind } from '#libs/readers';
import { plural } from '../terminal.js';

const KINDS_SHOWN = 8;

/** Counts the tables that gave each kind of warning. */
export class WarningSummary {
  private readonly tablesByKind = new Map<string, Set<string>>();

  add(table: string, warning: string): void {
    const kind = warningKind(warning);
    this.tablesByKind.set(kind, (this.tablesByKind.get(kind) ?? new Set<string>()).add(table));
  }

  /** A heading, and a line for each of the commonest kinds. Empty when nothing was added. */
  lines(): string[] {
    const kinds = [...this.tablesByKind]
      .map(([kind, tables]) => ({ kind, tables: [...tables].sort() }))
      .sort((a, b) => b.tables.length - a.tables.length || a.kind.localeCompare(b.kind));
    if (kinds.length === 0) return [];
    const countIn = (some: typeof kinds): number => new Set(some.flatMap(({ tables }) => tables)).size;
    const total = countIn(kinds);
    const line = (count: number, text: string): string => `  ${String(count).padStart(String(total).length)}  ${text}`;
    const rest = kinds.length > KINDS_SHOWN ? kinds.splice(KINDS_SHOWN - 1) : [];
    return [
      `${plural(total, 'table')} took a guess or a repair to read; --verbose or inspect gives the details`,
      ...kinds.map(({ kind, tables }) =>
        line(tables.length, `${kind} (${tables.length > 1 ? 'such as ' : ''}${tables[0]})`),
      ),
      ...(rest.length > 0 ? [line(countIn(rest), `${rest.length} other kinds`)] : []),
    ];
  }
}
