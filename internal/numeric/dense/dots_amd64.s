//go:build !purego

#include "textflag.h"

// STEP adds four columns of one row's products to its two sums.
#define STEP(row, sum0, sum1) \
	VMOVUPD     (row)(AX*8), Y10; \
	VFMADD231PD Y8, Y10, sum0;    \
	VFMADD231PD Y9, Y10, sum1

// STORE adds up the lanes of a row's two sums.
#define STORE(sum0, sum1, low0, offset) \
	VHADDPD      sum1, sum0, sum0; \
	VEXTRACTF128 $1, sum0, X10;    \
	VADDPD       low0, X10, X10;   \
	VMOVUPD      X10, offset(DX)

// func dotsFMA(a0, a1, a2, a3, b0, b1 *float64, n int, out *[4][2]float64)
TEXT ·dotsFMA(SB), NOSPLIT, $0-64
	MOVQ   a0+0(FP), R8
	MOVQ   a1+8(FP), R9
	MOVQ   a2+16(FP), R10
	MOVQ   a3+24(FP), R11
	MOVQ   b0+32(FP), SI
	MOVQ   b1+40(FP), DI
	MOVQ   n+48(FP), CX
	MOVQ   out+56(FP), DX
	XORQ   AX, AX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7

loop:
	VMOVUPD (SI)(AX*8), Y8
	VMOVUPD (DI)(AX*8), Y9
	STEP(R8, Y0, Y1)
	STEP(R9, Y2, Y3)
	STEP(R10, Y4, Y5)
	STEP(R11, Y6, Y7)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     loop

	STORE(Y0, Y1, X0, 0)
	STORE(Y2, Y3, X2, 16)
	STORE(Y4, Y5, X4, 32)
	STORE(Y6, Y7, X6, 48)
	VZEROUPPER
	RET
