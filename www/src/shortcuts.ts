// Keyboard shortcuts, written as aria-keyshortcuts writes them. "Control" stands for Command too.

function matches(event: KeyboardEvent, shortcut: string): boolean {
  const parts = shortcut.split("+");
  const key = parts.at(-1) ?? "";
  return (
    // On a Mac, Alt turns a letter into another character.
    (event.key.toLowerCase() === key.toLowerCase() || (event.altKey && event.code === `Key${key}`)) &&
    (event.ctrlKey || event.metaKey) === parts.includes("Control") &&
    event.shiftKey === parts.includes("Shift") &&
    event.altKey === parts.includes("Alt")
  );
}

/** Buttons may share a shortcut: it goes to the first that is enabled. */
export function bindShortcut(target: EventTarget, shortcut: string, button: HTMLButtonElement): void {
  button.ariaKeyShortcuts = shortcut;
  button.title = `${button.textContent} (${shortcut.replace("Control", "Ctrl")})`;
  target.addEventListener("keydown", (event) => {
    if (!(event instanceof KeyboardEvent) || !matches(event, shortcut)) return;
    // Even with the button disabled: a step key that is held down must not fall through to the browser.
    event.preventDefault();
    if (button.ariaDisabled === "true") return;
    event.stopImmediatePropagation();
    button.click();
  });
}
