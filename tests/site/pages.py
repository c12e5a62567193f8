"""A page's forms, read and sent back as a browser would."""

from lxml import html


class Tab:
    """A page that stays open. `send` posts its main form as drawn, apart from the fields that it is given."""

    def __init__(self, client, address, response=None):
        self.client, self.address = client, address
        self.response = client.get(address) if response is None else response
        self.status = self.response.status_code
        self.tree = html.fromstring(self.response.text or "<html></html>")

    @property
    def forms(self):
        return self.tree.xpath("//main//form[@method='post']")

    @property
    def fields(self):
        form = self.forms[0]
        for template in form.xpath(".//template"):
            template.drop_tree()
        fields = {}
        for name, value in form.form_values():
            fields.setdefault(name, []).append(value.removeprefix("\n"))
        return fields

    @property
    def conflict(self):
        return " ".join(
            " ".join(one.text_content() for one in self.tree.xpath("//*[@id='conflict']")).split()
        )

    def send(self, typed=()):
        return Tab(self.client, self.address, self.client.post(self.address, self.fields | dict(typed)))
