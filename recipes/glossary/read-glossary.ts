import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { packagePath } from '#libs/common';
import { type GlossaryFile, plainLetters } from '#libs/encoder';

const WRITTEN_OUT: Record<string, string> = { ä: 'ae', ö: 'oe', ü: 'ue', å: 'aa', ø: 'oe' };

/** A file holds entries such as `importe monto=amount`, between semicolons or on lines of their own. The first one wins. */
function dictionaryIn(text: string): Record<string, string> {
  const dictionary = new Map<string, string>();
  for (const entry of text.split(/[;\n]/)) {
    const [forms, english] = entry.split('=').map((part) => part.trim().toLowerCase());
    if (!english) continue;
    for (const form of forms.split(/\s+/)) {
      for (const spelling of [form, form.replace(/[äöüåø]/g, (letter) => WRITTEN_OUT[letter])].map(plainLetters)) {
        if (!dictionary.has(spelling)) dictionary.set(spelling, english);
      }
    }
  }
  return Object.fromEntries(dictionary);
}

/** The model-written word lists of this folder, as a model's glossary.json holds them. */
export function readGlossary(folder = packagePath('recipes/glossary')): GlossaryFile {
  const files = readdirSync(folder).filter((file) => file.endsWith('.txt'));
  const { abbreviations, ...languages } = Object.fromEntries(
    files.sort().map((file) => [basename(file, '.txt'), dictionaryIn(readFileSync(join(folder, file), 'utf8'))]),
  );
  return { abbreviations, languages };
}
