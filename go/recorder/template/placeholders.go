package template

// These only let the templates compile here.
const (
	placeholderBlocks = 4
	placeholderDir    = "template"
	placeholderName   = "template"
	placeholderCopies = ""
)
