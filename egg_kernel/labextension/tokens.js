// Reads Snek a token at a time, to colour and indent it. syntax.json is written from the compiler's own tables.
//
// The state holds the dialect's words, whether a string is open, and the innermost open list. Lists are never changed
// in place, because CodeMirror keeps shallow copies of earlier states.

export const SYNTAX = await (await fetch(new URL("syntax.json", import.meta.url))).json();

const at = (pattern) => new RegExp(`^(?:${pattern})`);
const SPACE = at(SYNTAX.space);
const ATOM = at(SYNTAX.atom);
const NUMBER = at(`${SYNTAX.number}$`);
const COMMAND = /^%%?[A-Za-z][\w-]*/;
const PATH_COMMANDS = ["!", "%load", "%save", "%cd", "%dialect"];
const HEADER = /^;+\s*dialect\s*:\s*([^\s;]+)/i;
const WIDE = /[\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60]/g;

const builtInWords = (name) => SYNTAX[`dialect ${name.toLowerCase()}`];

/** If the line is `; dialect: NAME`, that comment and nothing after it, with the words if the dialect is built in. */
export function header(line) {
  const comment = at(SYNTAX.comment).exec(line.replace(SPACE, ""))?.[0] ?? "";
  const name = HEADER.exec(comment)?.[1];
  return name && { comment, words: builtInWords(name) };
}

export const startState = (words) => ({ words, list: null, isInString: false, isInPath: false, line: 0 });

export function token(stream, state) {
  if (stream.sol()) {
    state.line += 1;
    state.isInPath = false;
  }
  if (state.isInString) return string(stream, state);
  if (stream.match(SPACE)) return null;
  if (state.isInPath) return restOfLine(stream, "string");
  if (stream.peek() === ";") {
    if (state.line === 1) state.words = header(stream.string)?.words ?? state.words;
    return restOfLine(stream, "comment");
  }
  if (stream.eat(")")) {
    state.list = state.list?.outer;
    return "paren";
  }
  return (!state.list && command(stream, state)) || item(stream, state);
}

function restOfLine(stream, style) {
  stream.skipToEnd();
  return style;
}

function command(stream, state) {
  if (stream.string.slice(0, stream.pos).trim()) return null;
  const name = stream.eat("!") ?? stream.match(COMMAND)?.[0];
  if (!name) return null;
  state.isInPath = PATH_COMMANDS.includes(name);
  if (name === "%dialect") state.words = builtInWords(stream.string.slice(stream.pos).trim()) ?? state.words;
  return "meta";
}

/** East Asian characters take two columns. CodeMirror already counts an emoji as two. */
function columnOf(stream) {
  if (stream.column() > SYNTAX.deepest_indent) return stream.column();
  return stream.column() + (stream.string.slice(0, stream.pos).match(WIDE)?.length ?? 0);
}

function item(stream, state) {
  const column = columnOf(stream);
  const atom = stream.match(ATOM)?.[0];
  const word = atom ?? stream.eat('"');
  const list = (state.list &&= withItem(state.list, word, column, state.line));
  if (atom) return atomStyle(atom, list, state.words);
  if (word) return string(stream, state);
  stream.next();
  state.list = { outer: list, column, line: state.line, count: 0 };
  return "paren";
}

function withItem(list, word, column, line) {
  const head = list.count === 0 ? word : list.head;
  const operandColumn = list.count === 1 && line === list.line ? column : list.operandColumn;
  return { ...list, head, operandColumn, count: list.count + 1 };
}

function string(stream, state) {
  stream.match(/^(?:[^"\\]|\\.?)*/);
  state.isInString = !stream.eat('"');
  return "string";
}

function atomStyle(atom, list, words) {
  if (NUMBER.test(atom)) return "number";
  if (words.constants.includes(atom)) return "atom";
  if (list?.count !== 1) return "variableName";
  if (list.outer?.count === 2 && words.definers.includes(list.outer.head)) return "variableName.function.definition";
  if (words.keywords.includes(atom)) return "keyword";
  return words.forms.includes(atom) ? "variableName.standard" : "variableName";
}

/** The column where a new line begins: the rule of egg_text/layout.py. */
export function indent({ words, list, isInString }, textAfter, context) {
  if (isInString) return context.simulatedBreak === null ? null : 0; // spaces there would become part of the string
  if (!list) return 0;
  let column = list.operandColumn;
  if (!list.head) column = list.column + 1;
  else if (column === undefined || words.body_forms.includes(list.head)) column = list.column + 2;
  return Math.min(column, SYNTAX.deepest_indent);
}
