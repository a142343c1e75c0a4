import { section, text } from '../fields.js';

export const page = {
  page: section({
    linkTemplate: text()
      .regex(/^https?:\/\/[^\s/]\S*$/i, 'expected an http:// or https:// URL, such as https://catalog.example.com/{id}')
      .optional()
      .describe(
        "Where a table's name links to, on `/panel` and the web page. " +
          '`{id}`, `{name}`, `{platform}` and `{namespace}` are filled in, encoded.',
      ),
  }),
};
