// Tells the visitor that something went wrong.

/** @type {HTMLElement | undefined} */
let shownNotice;

export const hideNotice = () => shownNotice?.remove();

/** @type {(message: string) => void} */
export const showNotice = (message) => {
  hideNotice();
  shownNotice = Object.assign(document.createElement("div"), {
    id: "flin-error",
    textContent: message,
    onclick: hideNotice,
  });
  shownNotice.setAttribute("role", "alert");
  // Set from a script, a style passes any Content-Security-Policy.
  shownNotice.style.cssText = `position:fixed;z-index:2147483647;left:50%;bottom:24px;transform:translateX(-50%);
    max-width:min(560px,90vw);padding:12px 18px;border-radius:10px;background:#b42318;color:#fff;cursor:pointer;
    font:15px/1.4 system-ui,sans-serif;white-space:pre-wrap;box-shadow:0 8px 24px #0004`;
  // Outside the body, no update of the page takes it away.
  document.documentElement.append(shownNotice);
};
