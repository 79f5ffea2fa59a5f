import { renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Configuration } from 'nestbatis';
import { describe, expect, it, vi } from 'vitest';
import { fastest, useDatabase } from '../support/databases';
import { scratchFolder, writeFile } from '../support/files';
import { failure, quietLogger, squeeze } from './support';

const mapper = (text: string) =>
  `<mapper namespace="t">\n<select id="s" resultType="string">\nselect '${text}'\n</select>\n</mapper>`;
const declaration = (encoding: string) => `<?xml version="1.0" encoding="${encoding}"?>\n`;

/** A file whose one non-ASCII text is given as bytes. */
function encoded(head: string, bytes: number[]) {
  const [before, after] = (head + mapper('@')).split('@');
  return Buffer.concat([Buffer.from(before), Buffer.from(bytes), Buffer.from(after)]);
}

async function sqlAt(location: string) {
  return squeeze((await Configuration.load({ mapperLocations: [location] })).render('t.s').sql);
}

describe('a mapper file', () => {
  const utf16 = (head: string) => Buffer.from(head + declaration('UTF-16') + mapper('é中'), 'utf16le');

  it.each<[string, string | Buffer, string]>([
    ['a byte-order mark', `\ufeff${declaration('UTF-8')}${mapper('é中')}`, 'é中'],
    ['UTF-16LE', utf16('\ufeff'), 'é中'],
    ['UTF-16BE', utf16('\ufeff').swap16(), 'é中'],
    ['UTF-16 without a mark', utf16(''), 'é中'],
    ['GBK', encoded(declaration('GBK'), [0xd6, 0xd0, 0xce, 0xc4]), '中文'],
    ['Shift_JIS', encoded(declaration('Shift_JIS'), [0x95, 0x5c, 0x82, 0xa0]), '表あ'],
    ['ISO-8859-1', encoded(declaration('ISO-8859-1'), [0xe9]), 'é'],
    ['Windows-1252', encoded(declaration('windows-1252'), [0x80]), '€'],
    ['CRLF', mapper('x').replaceAll('\n', '\r\n'), 'x'],
    ['a blank line before the prolog', `\r\n ${declaration('UTF-8')}${mapper('x')}`, 'x'],
    ['a public DOCTYPE', `<!DOCTYPE mapper PUBLIC "-//any//EN" "absent.dtd">${mapper('x')}`, 'x'],
    ['a DOCTYPE with declarations', `<!DOCTYPE mapper [ <!ELEMENT mapper ANY> ]>${mapper('x')}`, 'x'],
  ])('is read with %s', async (_name, content, text) => {
    expect(await sqlAt(writeFile('a.xml', content))).toBe(`select '${text}'`);
  });

  it('says where its bytes do not fit the encoding', async () => {
    const file = writeFile('a.xml', encoded('', [0xd6, 0xd0]));
    await expect(sqlAt(file)).rejects.toThrow('a.xml:3:9: these bytes are not valid in the encoding UTF-8');
    await expect(sqlAt(writeFile('a.xml', encoded(declaration('EBCDIC-9'), [])))).rejects.toThrow('not supported');
  });

  it('has no entity of its own expanded', async () => {
    const outside = writeFile('outside.txt', 'private');
    const file = writeFile('a.xml', `<!DOCTYPE mapper [<!ENTITY e SYSTEM "${outside}">]>${mapper('&e;')}`);
    const { message } = await failure(sqlAt(file));
    expect(message).toContain('malformed XML');
    expect(message).not.toContain('private');
  });

  it('is found through spaces, brackets and backslashes, as a file, a folder or a glob', async () => {
    const file = writeFile('my app (2)/[sql]/a b.mapper.xml', mapper('x'));
    const locations = [file, dirname(file), join(dirname(dirname(file)), '**/*.mapper.xml')];
    for (const location of [...locations, ...locations.map((path) => path.replaceAll('/', '\\'))]) {
      expect(await sqlAt(location)).toBe("select 'x'");
    }
  });

  it('is asked for in the assets of nest-cli.json when a glob matches nothing', async () => {
    await expect(sqlAt(join(scratchFolder(), '**/*.xml'))).rejects.toThrow('"assets" entry of nest-cli.json');
  });
});

describe('watch', () => {
  const logger = quietLogger();
  const file = writeFile('a.xml', mapper('first'));
  writeFile('later/notes.txt', '', dirname(file));
  const db = useDatabase(fastest[0], [], { mapperLocations: [join(dirname(file), '**/*.xml')], watch: true, logger });
  const answer = () => db.factory.session.selectOne('t.s');
  const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 20_000 });

  it('takes up an edit, keeps the last good version through a broken one, and recovers', async () => {
    writeFileSync(file, mapper('second'));
    await eventually(async () => expect(await answer()).toBe('second'));

    for (const [broken, message] of [
      [mapper('<'), 'malformed XML'],
      [mapper('<include refid="gone"/>'), 'unknown <sql> fragment'],
    ]) {
      writeFileSync(file, broken);
      await eventually(() => expect(logger.lines.join()).toContain(message));
      expect(await answer()).toBe('second');
    }

    renameSync(writeFile('saved.tmp', mapper('third'), dirname(file)), file);
    await eventually(async () => expect(await answer()).toBe('third'));
  });

  it('takes up a new file in a folder that had none', async () => {
    writeFile('later/b.xml', mapper('new').replace('"t"', '"u"'), dirname(file));
    await eventually(async () => expect(await db.factory.session.selectOne('u.s')).toBe('new'));
  });
});
