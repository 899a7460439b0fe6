// The server answers 202 while it works. Any other answer is the page itself.
async function follow() {
  try {
    const answer = await fetch(location.href);
    if (answer.status !== 202) {
      // A file is saved without leaving this page, which must then say that the work is over.
      if (answer.headers.has("Content-Disposition")) {
        document.getElementById("progress").replaceChildren(document.getElementById("saved").content);
      }
      return location.replace(location.href.split("#")[0]);
    }
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    const progress = page.getElementById("progress");
    document.getElementById("progress").replaceChildren(...progress.childNodes);
    setTimeout(follow, 200);
  } catch {
    setTimeout(follow, 3000);
  }
}

follow();
