/** Text that others wrote, on one line, so that none of it becomes markup, a link or a terminal's escape. */
export function plain(text: string): string {
  return text
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
    .replace(/[\\`*_[\]<>|&~]|:(?=\/\/)|(?<=www)\.|^[#+-]|(?<=^\d+)[.)](?= )/gi, '\\$&');
}
