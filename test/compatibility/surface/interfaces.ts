import { readdirSync, readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { z } from 'zod';
import { settingFields } from '#libs/config';
import { program } from '../../../apps/cli/src/program.ts';
import { call } from '../../support/api.ts';
import { repoPath, serve } from '../../support/cli.ts';
import { scratchFolder } from '../../support/scratch.ts';

const valuesOf = (path: string, values: unknown[] = []) => values.map((value) => `${path} = ${value}`);

export function commands(command: Command = program, parent = 'command'): string[] {
  const path = `${parent} ${command.name()}`;
  return [
    path,
    ...command.aliases().map((alias) => `${parent} ${alias}`),
    ...command.registeredArguments.flatMap(({ required, variadic, argChoices }, position) => {
      const argument = `${path} <${position}>`;
      const traits = [!required && `${argument} is optional`, variadic && `${argument} repeats`];
      return [argument, ...traits.filter((trait) => trait !== false), ...valuesOf(argument, argChoices)];
    }),
    ...command.options.flatMap(({ short, long, required, mandatory, argChoices }) =>
      [short, long].flatMap((flag) => {
        const option = `${path} ${flag}${required ? ' <value>' : ''}`;
        return flag ? [option, ...(mandatory ? [] : [`${option} is optional`]), ...valuesOf(option, argChoices)] : [];
      }),
    ),
    ...command.commands.flatMap((child) => commands(child, path)),
  ];
}

export function settings(): string[] {
  return settingFields().flatMap(({ path, variable, schema }) => {
    const setting = `setting ${path.join('.')} ${variable}`;
    // Other programs rely on the names of the topics.
    const topic = path[1] === 'topics' ? [`${setting} defaults to ${schema.safeParse(undefined).data}`] : [];
    return [setting, ...topic, ...valuesOf(setting, z.toJSONSchema(schema, { unrepresentable: 'any' }).enum)];
  });
}

export async function routes(): Promise<string[]> {
  const server = await serve(['--data', scratchFolder()], { TABLEKIN_WORKERS: '1' });
  const { body: document } = await call(server.url, 'GET', '/openapi.json').finally(server.stop);

  function fields(path: string, schema: any, isInput: boolean): string[] {
    if (!schema) return [];
    if (schema.$ref) return fields(path, document.components.schemas[schema.$ref.split('/').at(-1)], isInput);
    const parts = [...(schema.anyOf ?? []), ...(schema.oneOf ?? []), ...(schema.allOf ?? []), schema.items];
    return [
      path,
      ...valuesOf(path, schema.enum),
      ...parts.flatMap((part) => fields(path, part, isInput)),
      ...Object.entries(schema.properties ?? {}).flatMap(([name, property]) => [
        ...(isInput && !schema.required?.includes(name) ? [`${path}.${name} is optional`] : []),
        ...fields(`${path}.${name}`, property, isInput),
      ]),
    ];
  }
  const bodies = (path: string, { content = {} }: any = {}, isInput = false) =>
    Object.entries<any>(content).flatMap(([type, { schema = {} }]) => fields(`${path} ${type} $`, schema, isInput));

  return Object.entries<any>(document.paths).flatMap(([url, methods]) =>
    Object.entries<any>(methods).flatMap(([method, { parameters = [], requestBody, responses }]) => {
      const route = `route ${method.toUpperCase()} ${url}`;
      return [
        route,
        ...parameters.flatMap(({ name, in: place, required, schema = {} }: any) => [
          ...(required ? [] : [`${route} ${place} ${name} is optional`]),
          ...fields(`${route} ${place} ${name}`, schema, true),
        ]),
        ...bodies(`${route} takes`, requestBody, true),
        ...Object.entries(responses)
          .filter(([status]) => status.startsWith('2'))
          .flatMap(([status, response]) => [`${route} ${status}`, ...bodies(`${route} ${status}`, response)]),
      ];
    }),
  );
}

export function avroSchemas(): string[] {
  function fields(path: string, type: any): string[] {
    if (Array.isArray(type)) return type.flatMap((branch) => fields(path, branch));
    if (typeof type === 'string') return [`${path}: ${type}`];
    return [
      `${path}: ${[type.type, type.namespace, type.name, type.logicalType].filter(Boolean).join(' ')}`,
      ...valuesOf(path, type.symbols),
      ...((type.items ?? type.values) ? fields(`${path}[]`, type.items ?? type.values) : []),
      ...(type.fields ?? []).flatMap((field: any) => [
        ...('default' in field ? [`${path}.${field.name} is optional`] : []),
        ...fields(`${path}.${field.name}`, field.type),
      ]),
    ];
  }
  return readdirSync(repoPath('schemas'))
    .filter((file) => file.endsWith('.avsc'))
    .flatMap((file) => fields(`avro ${file} $`, JSON.parse(readFileSync(repoPath(`schemas/${file}`), 'utf8'))));
}
