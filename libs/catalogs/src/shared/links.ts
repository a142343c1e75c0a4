export function panelUrl(publicUrl: string, id: string): string {
  return `${publicUrl.replace(/\/+$/, '')}/panel?table=${urlComponent(id)}`;
}

/** Also encodes the brackets and marks that would end a link in Markdown or Slack. */
export function urlComponent(text: string): string {
  const encoded = encodeURIComponent(Buffer.from(text).toString());
  return encoded.replace(/[()*!']/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}
