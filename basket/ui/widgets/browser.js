// Streamlit sends a typed value only after its box is left, a table's edits wait for the next run,
// and a download is made from the page as it was last drawn. So this script asks for a run when the
// typing in a table pauses. And a download, or a click straight after typing, waits here for a run
// that has every value, and is then made again.

const BUTTONS = ".stButton button, .stDownloadButton button, [data-testid=stTopNavLink], " +
  "[data-testid=stSidebarNavLink], [data-testid=stPageLink-NavLink]";
const BOXES = "textarea, input[type=text], input[type=number], input:not([type])";
const TABLE = ".stDataFrame";
const OPEN_CELL = ".gdg-clip-region";
// For a box or a cell that was left to hand over its value.
const LEAVING_MS = 250;
const TYPING_PAUSE_MS = 700;
// A click may tick a box or fill cells, but is more often the start of typing.
const TOUCH_PAUSE_MS = 2500;
const POLL_MS = 50;
// The page is drawn a moment after its script ends.
const QUIET_POLLS = 3;
const NARROW = window.matchMedia("(max-width: 640px)");

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// Runs

let runsAsked = 0;
let runsAnswered = 0;
let sendRequest;

// The server echoes the number of the request, so a busy one is not mistaken for one that is done.
function askForRun() {
  sendRequest(++runsAsked);
}

function isRunning() {
  return runsAnswered < runsAsked || document.querySelector("[data-test-script-state=running]");
}

// Tables

// "touched" or "changed", from the user's first use of a table until its edits are sent.
let editing = null;
let sendingTimer;

function noteTableUse(event) {
  if (!event.target.closest?.(`${TABLE}, ${OPEN_CELL}`)) return;
  const isEditingKey = event.key?.length === 1 || ["Delete", "Backspace"].includes(event.key);
  const isInControl = event.target.closest(`button, ${OPEN_CELL}`);
  const isChange = isEditingKey || isInControl || event.type === "paste";
  editing = isChange ? "changed" : (editing ?? "touched");
  clearTimeout(sendingTimer);
  const wait = editing === "changed" ? TYPING_PAUSE_MS : TOUCH_PAUSE_MS;
  sendingTimer = setTimeout(sendAfterPause, wait);
}

function sendAfterPause() {
  if (document.querySelector(OPEN_CELL)) {
    sendingTimer = setTimeout(sendAfterPause, TYPING_PAUSE_MS);
  } else {
    sendEdits();
  }
}

function sendEdits() {
  clearTimeout(sendingTimer);
  editing = null;
  askForRun();
}

// Boxes

let isTyping = false;
let typingEnded = -Infinity;

function noteTyping(event) {
  isTyping = event.target.matches(BOXES);
}

function noteLeaving() {
  if (isTyping) typingEnded = performance.now();
  isTyping = false;
}

function noteEnter(event) {
  if (event.key === "Enter" && !event.target.matches("textarea")) noteLeaving();
}

// Clicks

let isReplaying = false;
let clicks = 0;

function buttonsLabelled(label) {
  return [...document.querySelectorAll(BUTTONS)].filter(
    (each) => each.textContent === label && each.offsetParent,
  );
}

async function holdClick(event) {
  if (isReplaying) return;
  const click = event.isTrusted ? ++clicks : clicks;
  const button = event.target.closest(BUTTONS);
  if (!button || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const isDownload = Boolean(button.closest(".stDownloadButton"));
  const isUnsent = editing || isTyping || performance.now() - typingEnded < LEAVING_MS;
  if (!isUnsent && !isDownload) return;
  event.preventDefault();
  event.stopPropagation();
  noteLeaving();

  // The button may be drawn anew, or be gone if the value is at fault.
  const label = button.textContent;
  const position = buttonsLabelled(label).indexOf(button);
  const drawn = () => buttonsLabelled(label)[position];
  // A download's button is disabled while a newer result is on its way.
  const isBusy = () => isRunning() || (isDownload && drawn()?.disabled);
  if (isUnsent) await pause(LEAVING_MS);
  sendEdits();
  let quietPolls = 0;
  while (quietPolls < QUIET_POLLS) {
    await pause(POLL_MS);
    if (click !== clicks) return; // The user has gone on to something else.
    quietPolls = isBusy() ? 0 : quietPolls + 1;
  }
  isReplaying = true;
  drawn()?.click();
  isReplaying = false;
}

// The browser loads this module once, however often the page is drawn.
for (const type of ["keydown", "input", "paste", "pointerdown", "pointerup"]) {
  document.addEventListener(type, noteTableUse, true);
}
document.addEventListener("input", noteTyping, true);
document.addEventListener("focusout", noteLeaving, true);
document.addEventListener("keydown", noteEnter, true);
document.addEventListener("click", holdClick, true);

export default function ({ data, setStateValue }) {
  sendRequest = (number) => setStateValue("request", number);
  runsAnswered = data.request;
  // Figures are laid out by the server, so it is told when the screen is a phone's.
  const report = () => NARROW.matches !== data.narrow && setStateValue("narrow", NARROW.matches);
  report();
  NARROW.onchange = report;
}
