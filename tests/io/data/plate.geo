// A plate of 4 by 2 with a square hole, an embedded crack, and a strip outside it.
//   gmsh -2 plate.geo -format msh22 -o plate_22.msh
//   gmsh -2 plate.geo -format msh22 -bin -o plate_22_binary.msh
//   gmsh -2 plate.geo -format msh41 -save_parametric -o plate_41.msh
//   gmsh -2 plate.geo -format msh41 -bin -o plate_41_binary.msh
//   gmsh -2 plate.geo -format msh41 -order 2 -string "Mesh.RecombineAll = 1; Mesh.RecombinationAlgorithm = 0;" -o plate_curved.msh
Point(1) = {0, 0, 0};
Point(2) = {4, 0, 0};
Point(3) = {4, 2, 0};
Point(4) = {0, 2, 0};
Point(5) = {0.5, 0.5, 0};
Point(6) = {1.5, 0.5, 0};
Point(7) = {1.5, 1.5, 0};
Point(8) = {0.5, 1.5, 0};
Point(9) = {2.5, 1, 0};
Point(10) = {3.5, 1, 0};
Point(11) = {0, 3, 0};
Point(12) = {3, 3, 0};
Line(1) = {1, 2};
Line(2) = {3, 2};
Line(3) = {3, 4};
Line(4) = {4, 1};
Line(5) = {5, 6};
Line(6) = {6, 7};
Line(7) = {7, 8};
Line(8) = {8, 5};
Line(9) = {9, 10};
Line(10) = {11, 12};
Curve Loop(1) = {1, -2, 3, 4};
Curve Loop(2) = {5, 6, 7, 8};
Plane Surface(1) = {1, 2};
Curve{9} In Surface{1};
Transfinite Curve{1:10} = 2;
Mesh.MeshSizeMin = 10;
Physical Curve("outer rim", 1) = {1, -2, 3, 4};
Physical Curve("hole", 2) = {5:8};
Physical Curve("crack", 3) = {9};
Physical Curve(4) = {10};
Physical Curve("flaws", 5) = {5:9};
Physical Surface("plate", 1) = {1};
Physical Surface("steel", 6) = {1};
