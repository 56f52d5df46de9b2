/** What a spreadsheet would run. Apostrophes before it count too, so that adding one can always be undone. */
const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/i;
/** Quotes tell empty text from NULL, and keep a cell whole in a spreadsheet that splits at `;` or a tab. */
const SEPARATORS = /[",;\t\r\n]/;

/** Unquoted, this is NULL, as in the dumps of Postgres and MySQL. */
export const NULL_MARK = "\\N";
/** What programs from the days of DOS put on a last line. */
export const END_OF_FILE_MARK = "\x1a";
/** Without it Excel reads a file in the system's code page. */
export const BYTE_ORDER_MARK = "\uFEFF";

export function needsQuotes(text: string): boolean {
  return (
    text === "" || text === NULL_MARK || text === END_OF_FILE_MARK || text !== text.trim() || SEPARATORS.test(text)
  );
}

export function unguardFormula(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}

function cellText(cell: string | null): string {
  if (cell === null) return "";
  const text = FORMULA.test(cell) && !NEGATIVE_NUMBER.test(cell) ? `'${cell}` : cell;
  return needsQuotes(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One line of a download, in the hub and in the browser. A row of NULLs gets a mark, or it would pass for blank. */
export function csvLine(cells: readonly (string | null)[]): string {
  return `${cells.every((cell) => cell === null) ? NULL_MARK : ""}${cells.map(cellText).join()}\r\n`;
}
