// Lab's own copies of the packages that we use. CodeMirror works only if everyone uses the same one.

export async function shared(name) {
  const versions = Object.values(window._JUPYTERLAB["egg-eater"].packages[name]);
  const factory = await (versions.find((version) => version.loaded) ?? versions[0]).get();
  return factory();
}

export const { LanguageSupport, StreamLanguage, foldService, indentUnit, matchBrackets, syntaxTree } =
  await shared("@codemirror/language");
export const { Compartment, Prec } = await shared("@codemirror/state");
export const { ICommandPalette } = await shared("@jupyterlab/apputils");
export const { IEditorLanguageRegistry } = await shared("@jupyterlab/codemirror");
export const { CompleterModel } = await shared("@jupyterlab/completer");
export const { IConsoleTracker } = await shared("@jupyterlab/console");
export const { PathExt } = await shared("@jupyterlab/coreutils");
export const { IDebugger, IDebuggerSidebar } = await shared("@jupyterlab/debugger");
export const { IEditorTracker } = await shared("@jupyterlab/fileeditor");
export const { ILauncher } = await shared("@jupyterlab/launcher");
export const { IMainMenu } = await shared("@jupyterlab/mainmenu");
export const { INotebookTracker } = await shared("@jupyterlab/notebook");
export const { IRenderMimeRegistry, MimeModel, RenderedHTML } = await shared("@jupyterlab/rendermime");
export const { CommandToolbarButton, LabIcon, undoIcon } = await shared("@jupyterlab/ui-components");
export const { Debouncer } = await shared("@lumino/polling");
