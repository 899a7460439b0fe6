// Files are sent as soon as they are chosen, or dropped anywhere in the box.
const box = document.querySelector("form.drop");
const chooser = box.querySelector("input[type=file]");

box.querySelector("button").hidden = true;
chooser.addEventListener("change", () => box.requestSubmit());
box.addEventListener("dragover", (event) => event.preventDefault());
box.addEventListener("drop", (event) => {
  event.preventDefault();
  chooser.files = event.dataTransfer.files;
  box.requestSubmit();
});
