import { isUtf8 } from 'node:buffer';
import { readBytes, readTextFile } from './read-text-file';

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', r: '\r', f: '\f' };

function unescape(text: string): string {
  return text.replace(/\\(?:u([\da-fA-F]{4})|([^]))/g, (_, hex: string | undefined, char: string) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPES[char] ?? char),
  );
}

/** Reads a Java `.properties` file: in UTF-8 where it is valid, and else in ISO-8859-1, as Java's bundles do. */
export function readPropertiesFile(file: string): Map<string, string> {
  const bytes = readBytes(file);
  const utf16 = bytes.subarray(0, 4).includes(0);
  const text = utf16 ? readTextFile(file) : bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
  const lines = text.split(/\r\n|\r|\n/);
  const properties = new Map<string, string>();
  let entry = '';
  for (const line of [...lines, ''].map((written) => written.trimStart())) {
    if (!entry && /^(?:[#!]|$)/.test(line)) continue;
    const continues = line.replaceAll('\\\\', '').endsWith('\\');
    entry += continues ? line.slice(0, -1) : line;
    if (continues) continue;
    const [, name = '', value = ''] = /^((?:[^\s=:\\]|\\.)*)\s*[=:]?\s*(.*)$/s.exec(entry) ?? [];
    properties.set(unescape(name), unescape(value));
    entry = '';
  }
  return properties;
}
