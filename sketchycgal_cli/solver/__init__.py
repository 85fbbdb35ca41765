"""SketchyCGAL on a problem given by three primitives. It knows no graph, file or terminal."""
