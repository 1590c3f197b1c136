// Keeps each editor in step with its dialect. Only the kernel reads dialect files: it sends their words in its replies.

import { setWords } from "./language.js";
import { Debouncer, PathExt } from "./shared.js";
import { SYNTAX, header } from "./tokens.js";

export const MIME_TYPE = "text/x-snek";
export const KERNEL = "egg-eater";
const DIALECT_FILE = /\.toml\b/i;
const TYPING_PAUSE = 500; // milliseconds

/** Calls `changed` with the words of the session's dialect, or with null if its kernel is not ours. */
function followKernel(sessionContext, changed) {
  function listen() {
    const kernel = sessionContext.session?.kernel;
    kernel?.info.then((info) => changed(info.snek_words ?? null));
    kernel?.anyMessage.connect((_, { msg }) => {
      const words = msg.metadata.snek_words ?? msg.content.snek_words;
      if (words) changed(words);
    });
  }
  sessionContext.kernelChanged.connect(listen);
  listen();
}

export function followNotebook({ content: notebook, context, sessionContext }) {
  let kernelWords = null;
  // Older notebooks name Scheme as their mode, and may be opened with no kernel to correct them.
  const words = () => kernelWords ?? (context.model.getMetadata("language_info")?.name === "snek" ? SYNTAX.any : null);
  function update() {
    for (const cell of notebook.widgets.filter((cell) => cell.model.type === "code")) {
      cell.ready.then(() => cell.editor && setWords(cell.editor, words())); // a cell out of sight has no editor yet
    }
  }
  followKernel(sessionContext, (latest) => {
    if (JSON.stringify(latest) === JSON.stringify(kernelWords)) return;
    kernelWords = latest;
    update();
  });
  context.model.cells.changed.connect(update);
  context.model.metadataChanged.connect(update);
  context.ready.then(update);
}

export function followConsole({ console: prompts, sessionContext }) {
  let words = null;
  const update = () => prompts.promptCell?.editor && setWords(prompts.promptCell.editor, words);
  followKernel(sessionContext, (latest) => {
    words = latest;
    update();
  });
  prompts.promptCellCreated.connect(update);
}

/** A file has no kernel. If a dialect file or a project's egg.toml decides its words, one is started to read that. */
export function followFile(file, services) {
  const { content: { editor }, context } = file;
  let latest;
  const update = new Debouncer(async () => {
    const found = header(editor.getLine(0));
    const isSettled = editor.model.mimeType !== MIME_TYPE || (found && !DIALECT_FILE.test(found.comment));
    const comment = isSettled ? null : (found?.comment ?? "");
    if (comment === latest) return;
    latest = comment;
    const folder = PathExt.dirname(context.localPath);
    const isAsked = comment || (comment === "" && (await isInProject(folder, services)));
    const words = isAsked ? await wordsAfter(comment, folder, services) : null;
    if (comment === latest) setWords(editor, words);
  }, TYPING_PAUSE);
  const check = () => update.invoke().catch((reason) => console.warn(`Cannot follow "${latest}"`, reason));
  function onSave(_, { newValue }) {
    if (!DIALECT_FILE.test(newValue?.path ?? "")) return;
    latest = undefined;
    check();
  }
  services.contents.fileChanged.connect(onSave, file); // Lumino disconnects it when the file is closed
  context.model.contentChanged.connect(check);
  context.ready.then(check);
}

async function isInProject(folder, services) {
  const { content: entries } = await services.contents.get(folder);
  if (entries.some(({ name }) => name === "egg.toml")) return true;
  return Boolean(folder) && isInProject(PathExt.dirname(folder), services);
}

async function wordsAfter(comment, path, { kernels }) {
  const kernel = await kernels.startNew({ name: KERNEL, path });
  try {
    const reply = await kernel.requestExecute({ code: comment, silent: true }).done;
    return reply.content.status === "ok" ? reply.metadata.snek_words : null;
  } finally {
    await kernel.shutdown();
  }
}
