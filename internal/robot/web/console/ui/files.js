// Rule sets as files.
import { stringify } from '../json.js';
import { h } from './dom.js';

/** @param {number} version @param {Api.RuleSet | undefined} rules */
export function download(version, rules) {
  const url = URL.createObjectURL(new Blob([`${stringify(rules, 2)}\n`], { type: 'application/json' }));
  h('a', { href: url, download: `rules-v${version}.json` }).click();
  setTimeout(() => URL.revokeObjectURL(url), 10_000);
}

/** Files may be UTF-16, as Windows saves them. @param {File} file */
export async function readText(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  let encoding = 'utf-8';
  if (bytes[0] === 0xff || bytes[1] === 0) encoding = 'utf-16le';
  else if (bytes[0] === 0xfe || bytes[0] === 0) encoding = 'utf-16be';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Error(`${file.name} is not Unicode text. Save it as UTF-8, and choose it again.`);
  }
}
