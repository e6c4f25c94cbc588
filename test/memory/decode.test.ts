import { expect, it } from 'vitest';
import { decodeDocument } from '../../cli/ingest/decode-document.js';

const decode = (bytes: Buffer, options = {}) => decodeDocument(bytes, { html: false, ...options });
const bytes = (text: string) => Buffer.from(text, 'latin1');
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

it.each(['Café “menu” 😀\r\n', 'Возврат денег\n', '退款将在五个工作日内到账。\n', 'Hi'])(
  'reads %j in each Unicode form',
  (text) => {
    const forms = [text, `\ufeff${text}`].flatMap((saved) => [Buffer.from(saved), utf16(saved), utf16(saved).swap16()]);
    for (const form of forms) expect(decode(form), form.toString('hex')).toEqual({ text, guessed: false });
  },
);

it('reads Windows-1252 with its quotes and euro sign, and says that it guessed', () => {
  expect(decode(bytes('Caf\xe9 \x93cr\xe8me\x94 \x805'))).toEqual({ text: 'Café “crème” €5', guessed: true });
});

it('follows the charset that a page declares, unless it has since been saved as UTF-8', () => {
  const meta = '<meta http-equiv="Content-Type" content="text/html; charset=Shift_JIS">';
  expect(decode(bytes(`${meta}\x93\xfa\x96\x7b`), { html: true }).text).toBe(`${meta}日本`);
  expect(decode(Buffer.from(`${meta}日本`), { html: true }).text).toBe(`${meta}日本`);
  expect(decode(bytes('<meta charset=iso-8859-1>\x80'), { html: true }).text).toMatch(/€$/);
});

it('asks for the encoding of what is not Western, and takes it', () => {
  const russian = bytes('\xc2\xee\xe7\xe2\xf0\xe0\xf2 \xe4\xe5\xed\xe5\xe3');
  expect(() => decode(russian)).toThrow('--encoding');
  expect(decode(russian, { fallback: 'windows-1251' }).text).toBe('Возврат денег');
  expect(() => decode(Buffer.concat([Buffer.from('Café crème\n'), bytes('Caf\xe9 ')]))).toThrow('Line 2');
});

it('refuses binary files, but not text with a stray zero', () => {
  const png = Buffer.from('89504e470d0a1a0a0000000d4948445200000001000000010806000000', 'hex');
  for (const binary of [png, Buffer.alloc(100)]) expect(() => decode(binary)).toThrow('binary');
  expect(() => decode(bytes('%PDF-1.4\n'))).toThrow('Convert it');
  expect(decode(bytes('One \0 two!')).text).toBe('One \0 two!');
});
