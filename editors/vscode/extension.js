// Starts `egg lsp`, which does all the work.

const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { commands, window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const SETTING = "snek.eggPath";
let client;

/** The full path of `egg`, if there is one. Only a trusted folder may supply its own. */
function findEgg() {
  const folders = workspace.isTrusted ? (workspace.workspaceFolders ?? []).map(({ uri }) => uri.fsPath) : [];
  const onPath = (process.env.PATH ?? "").split(path.delimiter).filter(path.isAbsolute);
  const given = workspace.getConfiguration().get(SETTING).replace(/^~(?=[/\\])/, os.homedir());
  const inVenvs = folders.flatMap((folder) => ["bin", "Scripts"].map((bin) => path.join(folder, ".venv", bin)));
  const homes = path.isAbsolute(given) ? [""] : [...(given ? folders : inVenvs), ...onPath];
  const candidates = homes.flatMap((home) => ["", ".exe"].map((suffix) => path.join(home, given || "egg") + suffix));
  return candidates.find((file) => fs.existsSync(file) && fs.statSync(file).isFile());
}

async function start(watcher) {
  await deactivate();
  const command = findEgg();
  if (!command) {
    const message = `Snek: cannot find egg. Install Egg Eater with pip, or give its path in ${SETTING}.`;
    window.showErrorMessage(message, "Open Settings").then((choice) => {
      if (choice) commands.executeCommand("workbench.action.openSettings", SETTING);
    });
    return;
  }
  // A notebook's cells are left to the kernel, which knows what the earlier ones defined.
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "snek" }));
  const options = { documentSelector, synchronize: { fileEvents: watcher } };
  client = new LanguageClient("snek", "Snek", { command, args: ["lsp"] }, options);
  await client.start();
}

async function activate({ subscriptions }) {
  const watcher = workspace.createFileSystemWatcher("**/{*.toml,tests/*.rs}");
  const restart = () => start(watcher);
  subscriptions.push(
    watcher,
    commands.registerCommand("snek.restart", restart),
    workspace.onDidGrantWorkspaceTrust(restart),
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration(SETTING) && restart()),
  );
  await restart();
}

async function deactivate() {
  const running = client;
  client = undefined;
  if (running?.isRunning()) await running.dispose();
}

module.exports = { activate, deactivate };
