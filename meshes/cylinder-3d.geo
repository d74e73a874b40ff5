// The channel and the cylinder of Schäfer and Turek's case 3D-1Z, for configs/cylinder-3d.toml:
//
//   gmsh -3 meshes/cylinder-3d.geo
SetFactory("OpenCASCADE");
DefineConstant[ near = 0.012, far = 0.1 ];

Box(1) = {0, 0, 0, 2.5, 0.41, 0.41};
Cylinder(2) = {0.5, 0.2, 0, 0, 0, 0.41, 0.05};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };

e = 1e-4;
inlet() = Surface In BoundingBox{-e, -e, -e, e, 1, 1};
outlet() = Surface In BoundingBox{2.5 - e, -e, -e, 3, 1, 1};
cylinder() = Surface In BoundingBox{0.44, 0.14, -e, 0.56, 0.26, 1};
wall() = Surface{:};
wall() -= {inlet(), outlet(), cylinder()};
Physical Surface("inlet") = inlet();
Physical Surface("outlet") = outlet();
Physical Surface("cylinder") = cylinder();
Physical Surface("wall") = wall();
Physical Volume("fluid") = {3};

// The size grows with the distance from the cylinder.
Field[1] = MathEval;
Field[1].F = Sprintf("%g + 0.3 * (Sqrt((x - 0.5)^2 + (y - 0.2)^2) - 0.05)", near);
Background Field = 1;
Mesh.MeshSizeMax = far;
Mesh.MeshSizeExtendFromBoundary = 0;
