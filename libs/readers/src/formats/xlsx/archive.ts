import { type SaxesTagPlain, SaxesParser } from 'saxes';
import yauzl from 'yauzl';
import { type ByteSource, readingAhead } from '../../byte-source.js';
import { refuseBomb } from '../../codecs/compressed-file.js';
import { inflate, type Inflated } from '../../codecs/zlib.js';
import { tooLarge, unreadable } from '../../errors.js';

const MAX_ENTRIES = 10_000;
const XML_STEP_BYTES = 2 ** 16;

export interface XmlHandlers {
  /** Names come without their namespace prefix. */
  open(name: string, attributes: Record<string, string>): void;
  close?(name: string): void;
  text?(text: string): void;
  /** Ends the scan early. */
  enough?(): boolean;
}

class SourceReader extends yauzl.RandomAccessReader {
  constructor(private readonly source: ByteSource) {
    super();
  }

  override read(
    buffer: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: Error | null) => void,
  ): void {
    this.source
      .read(position, length)
      .then(
        (bytes) => done(bytes.copy(buffer, offset) === length ? null : new RangeError('The archive ends early')),
        done,
      );
  }
}

/** A ZIP file of XML parts. */
export class Archive {
  private constructor(
    private readonly source: ByteSource,
    private readonly zip: yauzl.ZipFile,
    private readonly entries: Map<string, yauzl.Entry>,
  ) {}

  static async open(source: ByteSource): Promise<Archive> {
    const zip = await yauzl.fromRandomAccessReaderPromise(
      new SourceReader(readingAhead(source, 2 ** 16)),
      source.size,
      { autoClose: false },
    );
    if (zip.entryCount > MAX_ENTRIES)
      throw tooLarge('too_many_parts', `the archive has more than ${MAX_ENTRIES} entries`);
    const entries = new Map<string, yauzl.Entry>();
    for await (const entry of zip.eachEntry()) entries.set(entry.fileName.toLowerCase(), entry);
    return new Archive(source, zip, entries);
  }

  /** As the directory declares it. Undefined for a part that is not there. */
  sizeOf(path: string): number | undefined {
    return this.entries.get(path.toLowerCase())?.uncompressedSize;
  }

  /** Goes through about `limit` bytes of a part at most, and tells what share of it that was. */
  async scan(path: string, limit: number, handlers: XmlHandlers): Promise<number> {
    const entry = this.entries.get(path.toLowerCase());
    if (!entry) throw new RangeError('A part is missing');
    if (entry.isEncrypted()) throw unreadable('unsupported_format', 'the archive is encrypted');
    const { fileDataStart } = await this.zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const input = await this.source.read(fileDataStart, Math.min(entry.compressedSize, limit));
    const isWhole = input.length === entry.compressedSize;
    const stored: Inflated = { bytes: input, consumed: input.length, end: isWhole ? 'reached' : 'cut' };
    const { bytes, consumed, end } = entry.compressionMethod === 0 ? stored : await inflate('deflate', input, limit);
    refuseBomb(consumed, bytes.length);
    if (end === 'cut' && isWhole) throw new RangeError('A part is cut short');
    const scanned = scanXml(bytes, handlers);
    return end === 'reached' && scanned === bytes.length
      ? 1
      : scanned / Math.max(entry.uncompressedSize, bytes.length + 1);
  }
}

/** The parser expands no entity that a document defines. */
function scanXml(bytes: Buffer, handlers: XmlHandlers): number {
  const localName = ({ name }: SaxesTagPlain): string => name.slice(name.indexOf(':') + 1);
  const parser = new SaxesParser({ position: false, xmlns: false });
  parser.on('opentag', (tag) => handlers.open(localName(tag), tag.attributes));
  parser.on('closetag', (tag) => handlers.close?.(localName(tag)));
  parser.on('text', (text) => handlers.text?.(text));
  parser.on('cdata', (text) => handlers.text?.(text));
  const decoder = new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8');
  let offset = 0;
  while (offset < bytes.length && !handlers.enough?.()) {
    parser.write(decoder.decode(bytes.subarray(offset, (offset += XML_STEP_BYTES)), { stream: true }));
  }
  return Math.min(offset, bytes.length);
}
