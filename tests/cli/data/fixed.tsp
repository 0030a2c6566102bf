NAME : fixed
TYPE : TSP
COMMENT : Two rows of three nodes. The way round is 20, and both fixed edges are diagonals.
DIMENSION : 6
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 3 0
2 0 0
3 6 0
4 0 4
5 3 4
6 6 4
FIXED_EDGES_SECTION
4 1
1 6
-1
EOF
