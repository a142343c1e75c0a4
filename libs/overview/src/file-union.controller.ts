import { Controller, Inject, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { z } from 'zod';
import { BodyReader, type Caller, CurrentCaller, queryList, queryText, Route, ValidQuery } from '#libs/http';
import { openSearcher } from '#libs/search';
import { DIALECTS, unionSql } from '#libs/sql';
import { canSee, Tablekin, tableNotFound, type Viewer } from '#libs/suggestions';

const fileUnionQuery = z.object({
  name: queryText(z.string().max(1024).default('query').describe("The file's name.")),
  with: queryList(z.array(z.string().min(1)).min(1).max(1000).describe('An indexed table to stack. May be repeated.')),
  dialect: queryText(z.enum(DIALECTS).default('duckdb')),
});

type FileUnionQuery = z.output<typeof fileUnionQuery>;

const SENT_NOTE = '-- Table 1 is the file that was sent: load it into a table of this name first.\n';

/** Gives the page the SQL for a dropped file, which has no id to ask by. */
@Controller()
export class FileUnionController {
  constructor(
    @Inject(Tablekin) private readonly tablekin: Tablekin,
    @Inject(BodyReader) private readonly bodies: BodyReader,
  ) {}

  @Route({
    method: 'post',
    path: '/v1/union',
    summary: 'The UNION ALL statement that stacks tables under the file in the body, which is not stored',
    access: 'read',
    query: fileUnionQuery,
    body: { 'application/octet-stream': z.string().meta({ format: 'binary' }) },
    responses: { 200: { 'text/plain': z.string() } },
  })
  async unionForFile(
    @ValidQuery() query: FileUnionQuery,
    @CurrentCaller() { viewer }: Caller,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<string> {
    const sql = await this.bodies.withBytes(request, (bytes) => this.stack(bytes, query, viewer));
    response.type('text/plain');
    return SENT_NOTE + sql;
  }

  private stack(bytes: Buffer, { name, with: ids, dialect }: FileUnionQuery, viewer: Viewer): Promise<string> {
    return this.tablekin.indexes.read(async (index) => {
      const file = await this.tablekin.indexer.signContent({ name, content: { kind: 'bytes', bytes } }, index.spec);
      const searcher = await openSearcher(index.spec);
      const others = [];
      for (const id of new Set(ids)) {
        const other = await index.getWithSketch(id);
        if (!other || !(await canSee(viewer, other.table))) throw tableNotFound(id);
        others.push({ ...other, pairs: searcher.compare(file, other).columns });
      }
      return unionSql(file, others, dialect);
    });
  }
}
