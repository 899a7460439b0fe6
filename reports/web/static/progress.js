// The server answers 202 while it works. Any other answer is the page itself.
async function follow() {
  try {
    const answer = await fetch(location.href);
    if (answer.status !== 202) return location.replace(location.href.split("#")[0]);
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    const progress = page.getElementById("progress");
    document.getElementById("progress").replaceChildren(...progress.childNodes);
    setTimeout(follow, 200);
  } catch {
    setTimeout(follow, 3000);
  }
}

follow();
