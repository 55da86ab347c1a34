// Draws each list of places on a map. Without this script, the list is still there.
for (const element of document.querySelectorAll(".places > .map[hidden]")) {
  element.hidden = false;
  const { tiles, attribution, zoomIn, zoomOut } = element.dataset;
  const map = L.map(element, { zoomControl: false, scrollWheelZoom: false, maxZoom: 19 });
  map.attributionControl.setPrefix(false);
  L.control.zoom({ zoomInTitle: zoomIn, zoomOutTitle: zoomOut }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  if (tiles) {
    // Leaflet reads an attribution as HTML. Public tile servers refuse a request with no referrer.
    const credit = Object.assign(document.createElement("span"), { textContent: attribution });
    const options = { attribution: credit.innerHTML, maxZoom: 19, referrerPolicy: "origin" };
    L.tileLayer(tiles, options).addTo(map);
  }
  const isPicker = element.parentElement.classList.contains("picker");
  (isPicker ? pickLocation : showPlaces)(map, element);
}

function showPlaces(map, element) {
  const places = [...element.parentElement.querySelectorAll("[data-latitude]")];
  const markers = places.map((place) => {
    const popup = document.createElement("div");
    popup.append(...place.cloneNode(true).childNodes);
    const { latitude, longitude } = place.dataset;
    return L.marker([latitude, longitude], { alt: place.textContent }).bindPopup(popup);
  });
  const bounds = L.featureGroup(markers).addTo(map).getBounds();
  const maxZoom = Math.max(...places.map((place) => place.dataset.zoom));
  map.fitBounds(bounds, { maxZoom, padding: [45, 45] });
}

// Keeps the marker and the fields of the admin's form in step.
function pickLocation(map, element) {
  const { latitude, longitude, zoom_level: zoom } = element.closest("form").elements;
  const marker = L.marker([0, 0], { alt: "The location", keyboard: false });
  const followFields = () => {
    if (!latitude.value || !longitude.value) return;
    const point = [latitude.value, longitude.value];
    marker.setLatLng(point).addTo(map);
    map.setView(point, Number(zoom.value), { animate: false });
  };
  map.fitWorld();
  followFields();
  for (const field of [latitude, longitude, zoom]) field.addEventListener("change", followFields);
  map.on("click", (event) => {
    const { lat, lng } = event.latlng.wrap();
    [latitude.value, longitude.value, zoom.value] = [lat.toFixed(6), lng.toFixed(6), map.getZoom()];
    marker.setLatLng(event.latlng).addTo(map);
  });
}
