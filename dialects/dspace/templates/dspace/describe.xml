<?xml version="1.0" encoding="UTF-8" ?>
<describe>
  <describeURL>{{ url }}/describe</describeURL>
  <prefixes>{% for each in prefixes %}
    <prefix>
      <prefix>{{ each.prefix }}</prefix>
      <describeURL>{{ url }}/{{ each.prefix }}/describe</describeURL>
      <summary>{{ each.summary }}</summary>
      <elements>{% for name in each.elements %}<element>{{ name }}</element>{% endfor %}</elements>
      <actions>{% for name in each.actions %}<action>{{ name }}</action>{% endfor %}</actions>
    </prefix>{% endfor %}
  </prefixes>
</describe>
