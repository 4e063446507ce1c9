package loose

import "strings"

// Labels reads labels and their values, from an object or from text such as
// "site=berlin,kind=cart". It returns nil if there are none.
func (v Value) Labels() (labels map[string]string) {
	if v.Given() && v.Kind == Text {
		object := Node{Kind: Map, Line: v.Line, Key: v.Key}
		for pair := range strings.SplitSeq(v.Text, ",") {
			name, value, ok := strings.Cut(pair, "=")
			if !ok || strings.HasSuffix(name, "!") {
				v.Errorf("%s is not a label and its value; write it like {kind: cart}", Quote(pair))
				return nil
			}
			object.Kids = append(object.Kids, Node{Kind: Text, Line: v.Line, Key: strings.TrimSpace(name), Text: strings.TrimSpace(value)})
		}
		*v.Node = object
	}
	for _, entry := range v.Entries() {
		if entry.Kind == Bool {
			entry.Kind = Text
		}
		name, value := Normal(entry.Key), entry.Required().NormalName()
		if name == "" || strings.ContainsAny(name+value, "=,") {
			entry.Errorf("could not be selected with key=value; give it a name, and use neither = nor a comma")
		}
		if _, twice := labels[name]; twice {
			entry.Errorf("is given twice; keep one")
		}
		if labels == nil {
			labels = map[string]string{}
		}
		labels[name] = value
	}
	return labels
}
