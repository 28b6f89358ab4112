#!/bin/sh
# Draws a trace with gnuplot.
#
#     gmsolve --method agm problem.mtx | gnuplot.sh > trace.svg
exec gnuplot -e "set terminal svg background 'white'; set datafile separator ','; set logscale y;
    set format y '%.0e'; set xlabel 'iteration'; set ylabel 'gradient norm';
    plot '< cat' using 'iter':'grad_norm' with lines notitle"
