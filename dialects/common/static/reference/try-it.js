const place = document.getElementById("try-it");

// Swagger UI puts a link inside each operation's button, which screen readers cannot present.
const withoutNestedLinks = ({ React }) => ({
  components: { DeepLink: ({ text }) => React.createElement("span", null, text) },
});

SwaggerUIBundle({
  domNode: place,
  url: place.dataset.document,
  deepLinking: true,
  plugins: [withoutNestedLinks],
  onComplete: () => document.getElementById("servers")?.setAttribute("aria-label", "Server"),
  tryItOutEnabled: true,
  // Its default is to send the document to an outside service.
  validatorUrl: null,
});
