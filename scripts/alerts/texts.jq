# Turns the rows of "mbusctl problems --json" into the texts of alerts, which are Go templates.

# A series does not tell the profile, so a name's first row holds.
def first_of_each_name: group_by(.name) | map(.[0]);

def indent($spaces): split("\n") | map(" " * $spaces + .) | join("\n");

def text: "\(.sentence): \(.cure)";

# Chooses among the rows by the problem's name, which is the template's dot.
def text_by_name:
  (.[] | select(.name == "*")) as $other
  | map(select(text != ($other | text)))
  | group_by(text)
  | map("if eq . \(map(.name | tojson) | join(" ")) }}\(.[0] | text)\n{{- else ")
  | "{{ \(join(""))}}\($other.sentence) ({{ . }}): \($other.cure){{ end }}";
