// The extension: Snek for cells, .snek files and Markdown fences; pictures and folds; and a debugger that goes back.

import { MIME_TYPE, followConsole, followFile, followNotebook } from "./dialects.js";
import { snek } from "./language.js";
import { IConsoleTracker, IEditorLanguageRegistry, IEditorTracker, INotebookTracker } from "./shared.js";
import { CompleterModel, ICommandPalette, ILauncher, IMainMenu, IRenderMimeRegistry } from "./shared.js";
import { IDebugger, IDebuggerSidebar } from "./shared.js";
import { addBackwardMoves, keepFailureFilter, keepVariables } from "./stepping.js";
import { SYNTAX } from "./tokens.js";
import { views } from "./views.js";

function forEvery(tracker, follow) {
  tracker?.forEach(follow);
  tracker?.widgetAdded.connect((_, widget) => follow(widget));
}

/** Lab looks for what was typed in labels that it has escaped as HTML, so `<` would never find `<=`. */
function completeSigns({ prototype }) {
  const matching = prototype._markup;
  if (!matching) return;
  prototype._markup = function (typed) {
    const found = matching.call(this, typed);
    return found.length ? found : matching.call(this, typed.replaceAll("<", "&lt;").replaceAll(">", "&gt;"));
  };
}

export default [
  {
    id: "egg-eater:language",
    description: "Adds the Snek language and its file type.",
    autoStart: true,
    requires: [IEditorLanguageRegistry],
    activate(app, languages) {
      languages.addLanguage({ name: "Snek", mime: MIME_TYPE, extensions: ["snek"], support: snek(SYNTAX.any) });
      app.docRegistry.addFileType({ name: "snek", displayName: "Snek", mimeTypes: [MIME_TYPE], extensions: [".snek"] });
      completeSigns(CompleterModel);
    },
  },
  {
    id: "egg-eater:new-file",
    description: "Offers a new Snek file in the launcher, the File menu and the palette.",
    autoStart: true,
    optional: [ILauncher, IMainMenu, ICommandPalette],
    activate(app, launcher, menu, palette) {
      const command = "fileeditor:create-new";
      const labels = { launcherLabel: "Snek File", paletteLabel: "New Snek File", caption: "Create a new Snek file" };
      const args = { fileExt: "snek", ...labels };
      launcher?.add({ command, args, category: "Other", rank: 3 });
      menu?.fileMenu.newMenu.addItem({ command, args, rank: 31 });
      palette?.addItem({ command, args: { ...args, isPalette: true }, category: "Text Editor" });
    },
  },
  {
    id: "egg-eater:views",
    description: "Shows pictures and folds.",
    autoStart: true,
    requires: [IRenderMimeRegistry],
    activate: (app, renderers) => renderers.addFactory(views),
  },
  {
    id: "egg-eater:dialects",
    description: "Colours the forms of the dialect that is in use.",
    autoStart: true,
    optional: [INotebookTracker, IConsoleTracker, IEditorTracker],
    activate(app, notebooks, consoles, files) {
      forEvery(notebooks, followNotebook);
      forEvery(consoles, followConsole);
      forEvery(files, (file) => followFile(file, app.serviceManager));
    },
  },
  {
    id: "egg-eater:debugger",
    description: "Adds buttons to the debugger that go backwards.",
    autoStart: true,
    optional: [IDebugger, IDebuggerSidebar],
    activate(app, service, sidebar) {
      if (!service || !sidebar) return;
      addBackwardMoves(app.commands, service, sidebar);
      keepFailureFilter(service);
      keepVariables(service);
    },
  },
];
