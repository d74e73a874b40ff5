// The unit square, in about as many triangles as a grid of 150 by 150 cells has.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Mesh.MeshSizeMax = 0.0072;
Physical Curve("top") = {3};
Physical Curve("walls") = {1, 2, 4};
Physical Surface("fluid") = {1};
