// Reloads the page when `flin dev` has a newer program than the one that rendered it.
{
  const UNCHANGED = 204;
  const CHANGED = 205;
  const RETRY_MILLISECONDS = 300;
  const changes = document.currentScript?.dataset.changes ?? "";
  let watching = new AbortController();

  /** Whether nothing would outlast this document: no code with timers, and no file in the cache. */
  const leavesNothing = () => {
    const isOurs = (/** @type {string} */ url) => /\/_flin\/|\/favicon\.ico$/.test(url);
    const loads = /** @type {PerformanceResourceTiming[]} */ (
      performance.getEntriesByType("resource")
    );
    return (
      !("flinUsedBrowser" in window) &&
      [...document.scripts].every((it) => it.id === "flin-data" || isOurs(it.src)) &&
      loads.every((it) => it.initiatorType === "fetch" || isOurs(it.name))
    );
  };

  /** Writing the new page over the old one is several times as fast as going to it. */
  const reload = async () => {
    const answer =
      leavesNothing() && (await fetch(location.href, { cache: "no-store" }).catch(() => null));
    const isPage =
      answer && !answer.redirected && answer.headers.get("content-type")?.startsWith("text/html");
    if (!isPage) return location.reload();
    const html = await answer.text();
    const { scrollX, scrollY } = window;
    // Or else the browser would stop listing what is loaded.
    performance.clearResourceTimings();
    document.open();
    document.write(html);
    document.close();
    if (scrollX || scrollY) scrollTo(scrollX, scrollY);
  };

  /** @param {AbortSignal} signal */
  const watch = async (signal) => {
    while (!signal.aborted) {
      // It fails while the server is down. A new server answers at once.
      const answer = await fetch(changes, { signal, cache: "no-store" }).catch(() => null);
      if (answer?.status === CHANGED) return reload();
      if (answer?.status !== UNCHANGED) {
        await new Promise((resume) => setTimeout(resume, RETRY_MILLISECONDS));
      }
    }
  };

  // A browser opens only six connections to a server, so a hidden tab gives its own back.
  const follow = () => {
    watching.abort();
    watching = new AbortController();
    if (!document.hidden) watch(watching.signal);
  };
  document.addEventListener("visibilitychange", follow);
  follow();
}
