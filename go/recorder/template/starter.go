package template

import _recorder "affectedtests/recorder"

import _collector "affectedtests/recorder/collector"

// A variable is set before the package's init functions run.
var _ = _recorder.Start(placeholderName, placeholderCopies, _collector.Attach)
