(function (id, svgs, frames) {
  // Jupyter runs a copy of this script away from its place, so the slider is found by a hash of its content.
  document.querySelectorAll('[data-postsel-slider="' + id + '"]').forEach(function (root) {
    if (root.postselReady) return;
    root.postselReady = true;
    var input = root.querySelector("input"), stage = root.querySelector("figure");
    function show() {
      var frame = frames[input.value], pictures = stage.firstElementChild;
      // The page below would jump if a shorter frame made the stage shrink.
      stage.style.minHeight = stage.offsetHeight + "px";
      while (pictures.children.length > frame.images.length) pictures.lastChild.remove();
      frame.images.forEach(function (image, i) {
        var img = pictures.children[i] || pictures.appendChild(pictures.firstChild.cloneNode());
        img.src = "data:image/svg+xml;charset=utf-8," + encodeURIComponent(svgs[image.svg]);
        img.alt = image.alt;
      });
      root.querySelector("b").textContent = frame.label;
      root.querySelector("figcaption").textContent = frame.caption;
      input.setAttribute("aria-valuetext", frame.label);
    }
    input.addEventListener("input", show);
    // Notebook 6 listens on the document, and would move to another cell.
    input.addEventListener("keydown", function (event) {
      if (/^(Arrow|Page|Home$|End$)/.test(event.key)) event.stopPropagation();
    });
    input.disabled = false;
    root.querySelector("small").style.display = "none";
    // A browser may have restored the position from before a reload.
    if (input.value !== input.defaultValue) show();
  });
})
