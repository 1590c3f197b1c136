// What Lab's debugger lacks for a kernel that replays.

import { KERNEL } from "./dialects.js";
import { CommandToolbarButton, LabIcon, undoIcon } from "./shared.js";

const rewindIcon = new LabIcon({
  name: "egg-eater:rewind",
  svgstr: `<svg xmlns="http://www.w3.org/2000/svg" width="16" viewBox="0 0 24 24">
    <path class="jp-icon3" fill="#616161" d="M5 5h3v14H5zM19 5v14L9 12z"/></svg>`,
});
const BACKWARD_MOVES = [
  { name: "reverse-continue", label: "Back to the Last Breakpoint", icon: rewindIcon, request: "reverseContinue" },
  { name: "step-back", label: "Step Back", icon: undoIcon, request: "stepBack" },
];
const isOurs = (service) => service.session?.connection?.kernel?.name === KERNEL;

/** Lab empties the variables after an evaluation, and leaves them so. Ours changes nothing, so they still hold. */
export function keepVariables(service) {
  const { callstack, variables } = service.model;
  let shown = null;
  variables.changed.connect(() => {
    if (variables.scopes.length) shown = { frame: callstack.frame, scopes: variables.scopes };
  });
  callstack.framesChanged.connect(() => {
    const isSameStop = callstack.frame && callstack.frame === shown?.frame;
    if (isOurs(service) && isSameStop && !variables.scopes.length) variables.scopes = shown.scopes;
  });
}

/**
 * Lab learns that there is a "Failures" filter only by starting the debugger, which a reloaded page does not do. It
 * then tells the kernel that none is ticked. After Terminate it does the opposite: the tick stays, and is not sent.
 * Starting closes the menu of filters, so it is done only while the filter is unknown.
 */
export function keepFailureFilter(service) {
  const restoreState = service.restoreState.bind(service);
  service.restoreState = async (autoStart) => {
    const { session } = service;
    const before = isOurs(service) ? (await session.sendRequest("debugInfo", {})).body : null;
    if (before?.isStarted && service.session === session && isOurs(service)) {
      // The session files its ticks under this prefix, and drops them while it has none.
      service.config.setTmpFileParams({ kernel: KERNEL, prefix: before.tmpFilePrefix, suffix: before.tmpFileSuffix });
      session.currentExceptionFilters = before.exceptionFilters ?? [];
      if (!session.exceptionBreakpointFilters?.some(({ filter }) => filter === "failures")) await session.start();
    }
    await restoreState(autoStart);
  };
  service.eventMessage.connect((_, { event }) => {
    if (event === "initialized" && isOurs(service)) service.pauseOnExceptions(service.session.currentExceptionFilters);
  });
}

export function addBackwardMoves(commands, service, sidebar) {
  for (const { name, label, icon, request } of BACKWARD_MOVES) {
    const id = `egg-eater:${name}`;
    commands.addCommand(id, {
      label,
      caption: label,
      icon,
      describedBy: { args: { type: "object", properties: {} } },
      isVisible: () => isOurs(service),
      isEnabled: () => isOurs(service) && service.hasStoppedThreads(),
      execute: () => service.session.sendRequest(request, { threadId: 1 }),
    });
    service.model.callstack.framesChanged.connect(() => commands.notifyCommandChanged(id));
    sidebar.callstack.toolbar.insertBefore("step-over", name, new CommandToolbarButton({ commands, id, label: "" }));
  }
}
