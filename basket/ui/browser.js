// Streamlit sends a typed value only after its box or cell is left, and a download is made from
// the page as it was last drawn. So a click that comes straight after typing waits here until the
// page has the value, and is then made again.

const BUTTONS = ".stButton button, .stDownloadButton button, [data-testid=stTopNavLink], " +
  "[data-testid=stSidebarNavLink], [data-testid=stPageLink-NavLink]";
// A table sends its edits 150 ms after the last one.
const SENDING_MS = 350;
const POLL_MS = 50;
// The page is drawn a moment after its script ends.
const QUIET_POLLS = 3;
const NARROW = window.matchMedia("(max-width: 640px)");

let isTyping = false;
let typingEnded = -Infinity;
let isReplaying = false;
let clicks = 0;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function isRunning() {
  return document.querySelector(
    "[data-test-script-state=running], [data-test-script-state=rerunRequested]",
  );
}

function noteTyping(event) {
  isTyping = event.target.matches("textarea, input[type=text], input[type=number], input:not([type])");
}

function noteLeaving() {
  if (isTyping) typingEnded = performance.now();
  isTyping = false;
}

function noteKey(event) {
  if (event.key === "Enter" && !event.target.matches("textarea")) noteLeaving();
}

function lookalikes(label) {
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
  const isUnsent = isTyping || performance.now() - typingEnded < SENDING_MS;
  if (!isUnsent && !(isDownload && isRunning())) return;
  event.preventDefault();
  event.stopPropagation();
  noteLeaving();

  // The button may be drawn anew, or be gone if the value is at fault.
  const label = button.textContent;
  const position = lookalikes(label).indexOf(button);
  const drawn = () => lookalikes(label)[position];
  // A download's button is disabled while a newer result is on its way.
  const isBusy = () => isRunning() || (isDownload && drawn()?.disabled);
  let quietPolls = 0;
  if (isUnsent) await pause(SENDING_MS);
  while (quietPolls < QUIET_POLLS) {
    await pause(POLL_MS);
    if (click !== clicks) return; // The user has gone on to something else.
    quietPolls = isBusy() ? 0 : quietPolls + 1;
  }
  isReplaying = true;
  drawn()?.click();
  isReplaying = false;
}

if (!window.basketIsWatching) {
  window.basketIsWatching = true;
  document.addEventListener("input", noteTyping, true);
  document.addEventListener("focusout", noteLeaving, true);
  document.addEventListener("keydown", noteKey, true);
  document.addEventListener("click", holdClick, true);
}

// Figures are laid out by the server, so it is told when the screen is a phone's.
export default function ({ data: isKnownNarrow, setStateValue }) {
  const report = () => NARROW.matches !== isKnownNarrow && setStateValue("narrow", NARROW.matches);
  report();
  NARROW.onchange = report;
}
