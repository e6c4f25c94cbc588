/** Takes the bytes of an event stream as they arrive, and gives the `data` of each message that they complete. */
export function createSseParser(): (bytes: Uint8Array) => string[] {
  const decoder = new TextDecoder();
  let unfinished = '';
  let data: string[] = [];
  return (bytes) => {
    const lines = decoder.decode(bytes, { stream: true }).split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    const messages: string[] = [];
    for (const line of lines) {
      if (line.startsWith('data:')) data.push(line.slice('data:'.length).trim());
      if ((line !== '' && line !== '\r') || data.length === 0) continue;
      messages.push(data.join('\n'));
      data = [];
    }
    return messages;
  };
}
