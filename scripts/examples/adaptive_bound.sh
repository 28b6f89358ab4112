#!/bin/sh
# The adaptive step at beta = 1/2 and 3/4 on a quadratic, with the bound D / (2 S_k) dashed over the
# error of each averaged iterate.
#
#     adaptive_bound.sh PICTURE.svg
set -eu
picture=${1:?usage: adaptive_bound.sh PICTURE.svg}

gmsolve gen spd --size 100 --condition 1000 |
    gmsolve sweep --vary beta=0.5,0.75 --step adaptive --average --reference auto --tol 0 \
        --max-iter 10000 --log xy --title 'Adaptive step: averaged iterate and its bound' \
        --plot "$picture" - >/dev/null
