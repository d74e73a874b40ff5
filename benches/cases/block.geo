// A block with a spherical cavity, whose edges are 8 times shorter than those far from it.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 2, 1, 1};
Sphere(2) = {0.6, 0.5, 0.5, 0.15};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Field[1] = MathEval;
Field[1].F = "Min(0.24, 0.03 + 0.3 * (Sqrt((x - 0.6)^2 + (y - 0.5)^2 + (z - 0.5)^2) - 0.15))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Physical Volume("solid") = {3};
