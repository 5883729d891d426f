#include "go_asm.h"
#include "textflag.h"

// Every kernel takes one whole block or more. None uses its frame: a frame of 128 bytes
// makes the assembler add the stack check, which is where a goroutine is preempted.

// The number of ones in each nibble.
DATA nibbleOnes<>+0(SB)/8, $0x0302020102010100
DATA nibbleOnes<>+8(SB)/8, $0x0403030203020201
GLOBL nibbleOnes<>(SB), RODATA|NOPTR, $16

// A shuffle that turns each three bytes a b c into the words ab and bc.
DATA spreadTriples<>+0(SB)/8, $0x0504040302010100
DATA spreadTriples<>+8(SB)/8, $0x0b0a0a0908070706
GLOBL spreadTriples<>(SB), RODATA|NOPTR, $16

// A shuffle that drops every fourth byte.
DATA joinTriples<>+0(SB)/8, $0x0908060504020100
DATA joinTriples<>+8(SB)/8, $0x808080800e0d0c0a
GLOBL joinTriples<>(SB), RODATA|NOPTR, $16

// SPLAT fills a register, named as X and as Y, with four bytes over and over.
#define SPLAT(bytes, x, y) \
	MOVL         bytes, AX; \
	VMOVD        AX, x;     \
	VPBROADCASTD x, y

// ADD3 adds a and b to sum, each bit by itself, and leaves the carries in a. It overwrites Y8.
#define ADD3(sum, a, b) \
	VPXOR b, a, Y8;     \
	VPAND b, a, a;      \
	VPAND sum, Y8, b;   \
	VPXOR Y8, sum, sum; \
	VPOR  b, a, a

// ADD64 adds 64 bytes of input to Y0, and leaves the carries in a.
#define ADD64(offset, a) \
	VMOVDQU offset(SI), a;       \
	VMOVDQU (offset+32)(SI), Y7; \
	ADD3(Y0, a, Y7)

// COUNT adds the number of ones in v to the four sums in Y3.
#define COUNT(v) \
	VPSRLW  $4, v, Y8;   \
	VPAND   Y14, v, v;   \
	VPAND   Y14, Y8, Y8; \
	VPSHUFB v, Y13, v;   \
	VPSHUFB Y8, Y13, Y8; \
	VPADDB  Y8, v, v;    \
	VPSADBW Y12, v, v;   \
	VPADDQ  v, Y3, Y3

// TOTAL adds up the four sums of Y3 in X3.
#define TOTAL \
	VEXTRACTI128 $1, Y3, X4; \
	VPADDQ       X4, X3, X3; \
	VPSRLDQ      $8, X3, X4; \
	VPADDQ       X4, X3, X3

// Harley and Seal's method: Y0, Y1 and Y2 hold the ones, twos and fours of
// 256 counters, and only the carries into the eights are counted as it goes.
TEXT ·onesCountAVX2(SB), 0, $128-32
	MOVQ           b_base+0(FP), SI
	MOVQ           b_len+8(FP), CX
	VBROADCASTI128 nibbleOnes<>(SB), Y13
	SPLAT($0x0f0f0f0f, X14, Y14)
	VPXOR          Y0, Y0, Y0
	VPXOR          Y1, Y1, Y1
	VPXOR          Y2, Y2, Y2
	VPXOR          Y3, Y3, Y3
	VPXOR          Y12, Y12, Y12

block:
	ADD64(0, Y4)
	ADD64(64, Y5)
	ADD3(Y1, Y4, Y5)
	ADD64(128, Y5)
	ADD64(192, Y6)
	ADD3(Y1, Y5, Y6)
	ADD3(Y2, Y4, Y5)
	COUNT(Y4)
	ADDQ $256, SI
	SUBQ $256, CX
	JNZ  block

	VPADDQ Y3, Y3, Y3
	COUNT(Y2)
	VPADDQ Y3, Y3, Y3
	COUNT(Y1)
	VPADDQ Y3, Y3, Y3
	COUNT(Y0)
	TOTAL
	VMOVQ  X3, AX
	MOVQ   AX, ret+24(FP)
	VZEROUPPER
	RET

// Returns the offset of the first block of 128 bytes that has another byte than fill, or the length.
TEXT ·spanAVX2(SB), 0, $128-40
	MOVQ         b_base+0(FP), SI
	MOVQ         b_len+8(FP), CX
	MOVBLZX      fill+24(FP), AX
	VMOVD        AX, X0
	VPBROADCASTB X0, Y0
	XORL         DX, DX

block:
	VPXOR  (SI)(DX*1), Y0, Y1
	VPXOR  32(SI)(DX*1), Y0, Y2
	VPXOR  64(SI)(DX*1), Y0, Y3
	VPXOR  96(SI)(DX*1), Y0, Y4
	VPOR   Y2, Y1, Y1
	VPOR   Y4, Y3, Y3
	VPOR   Y3, Y1, Y1
	VPTEST Y1, Y1
	JNZ    done
	ADDQ   $128, DX
	CMPQ   DX, CX
	JB     block

done:
	MOVQ DX, ret+32(FP)
	VZEROUPPER
	RET

// COMBINE is the loop of one operator. Its first operands are low and high.
#define COMBINE(label, OP, low, high) \
label:                         \
	VMOVDQU (BX)(DX*1), Y0;    \
	VMOVDQU 32(BX)(DX*1), Y1;  \
	OP      low, Y0, Y0;       \
	OP      high, Y1, Y1;      \
	VMOVDQU Y0, (DI)(DX*1);    \
	VMOVDQU Y1, 32(DI)(DX*1);  \
	ADDQ    $64, DX;           \
	CMPQ    DX, CX;            \
	JB      label;             \
	VZEROUPPER;                \
	RET

TEXT ·combineAVX2(SB), 0, $128-80
	MOVBLZX  op+0(FP), AX
	MOVQ     dst_base+8(FP), DI
	MOVQ     dst_len+16(FP), CX
	MOVQ     a_base+32(FP), SI
	MOVQ     b_base+56(FP), BX
	XORL     DX, DX
	CMPL     AX, $const_And
	JEQ      and
	CMPL     AX, $const_Or
	JEQ      or
	CMPL     AX, $const_Xor
	JEQ      xor
	CMPL     AX, $const_AndNot
	JEQ      andnot
	VPCMPEQB Y2, Y2, Y2
	COMBINE(not, VPXOR, Y2, Y2)
	COMBINE(and, VPAND, (SI)(DX*1), 32(SI)(DX*1))
	COMBINE(andnot, VPANDN, (SI)(DX*1), 32(SI)(DX*1))
	COMBINE(or, VPOR, (SI)(DX*1), 32(SI)(DX*1))
	COMBINE(xor, VPXOR, (SI)(DX*1), 32(SI)(DX*1))

// Y0 and Y1 are the bits seen in a block, and Y2 and Y3 those seen again.
TEXT ·exactlyOneAVX2(SB), 0, $128-56
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ from+48(FP), DX

block:
	MOVQ  sources_base+24(FP), BX
	MOVQ  sources_len+32(FP), AX
	VPXOR Y0, Y0, Y0
	VPXOR Y1, Y1, Y1
	VPXOR Y2, Y2, Y2
	VPXOR Y3, Y3, Y3

source:
	MOVQ    (BX), SI
	VMOVDQU (SI)(DX*1), Y4
	VMOVDQU 32(SI)(DX*1), Y5
	VPAND   Y4, Y0, Y6
	VPAND   Y5, Y1, Y7
	VPOR    Y6, Y2, Y2
	VPOR    Y7, Y3, Y3
	VPOR    Y4, Y0, Y0
	VPOR    Y5, Y1, Y1
	ADDQ    $24, BX
	DECQ    AX
	JNZ     source
	VPXOR   Y2, Y0, Y0
	VPXOR   Y3, Y1, Y1
	VMOVDQU Y0, (DI)
	VMOVDQU Y1, 32(DI)
	ADDQ    $64, DI
	ADDQ    $64, DX
	SUBQ    $64, CX
	JNZ     block
	VZEROUPPER
	RET

// The word ab has sextets at bits 0 and 6, and bc at 4 and 10. Multiplying shifts each word by an amount of its own.
TEXT ·maxSextetsAVX2(SB), 0, $128-48
	MOVQ           dst_base+0(FP), DI
	MOVQ           dst_len+8(FP), CX
	MOVQ           packed_base+24(FP), SI
	VBROADCASTI128 spreadTriples<>(SB), Y4
	SPLAT($0x00010010, X5, Y5)
	SPLAT($0x003f003f, X6, Y6)
	VPSLLW         $8, Y6, Y7

block:
	VMOVDQU     (SI), X0
	VINSERTI128 $1, 12(SI), Y0, Y0
	VPSHUFB     Y4, Y0, Y0
	VPMULLW     Y5, Y0, Y0 // now every word has them at 4 and 10
	VPSRLW      $2, Y0, Y1
	VPSRLW      $4, Y0, Y0
	VPAND       Y7, Y1, Y1
	VPAND       Y6, Y0, Y0
	VPOR        Y1, Y0, Y0
	VPMAXUB     (DI), Y0, Y0
	VMOVDQU     Y0, (DI)
	ADDQ        $24, SI
	ADDQ        $32, DI
	SUBQ        $32, CX
	JNZ         block
	VZEROUPPER
	RET

TEXT ·packSextetsAVX2(SB), 0, $128-48
	MOVQ           packed_base+0(FP), DI
	MOVQ           src_base+24(FP), SI
	MOVQ           src_len+32(FP), CX
	VBROADCASTI128 joinTriples<>(SB), Y4
	SPLAT($0x40014001, X5, Y5)
	SPLAT($0x10000001, X6, Y6)

block:
	VPMADDUBSW   (SI), Y5, Y0 // pairs of sextets
	VPMADDWD     Y6, Y0, Y0   // pairs of pairs
	VPSHUFB      Y4, Y0, Y0
	VMOVDQU      X0, (DI)
	VEXTRACTI128 $1, Y0, 12(DI)
	ADDQ         $32, SI
	ADDQ         $24, DI
	SUBQ         $32, CX
	JNZ          block
	VZEROUPPER
	RET

// TALLY adds one to the counters at which Y8 or Y9 has the value. A match compares as -1.
#define TALLY(value, counters) \
	VPCMPEQB value, Y8, Y10; \
	VPCMPEQB value, Y9, Y11; \
	VPADDB   Y11, Y10, Y10;  \
	VPSUBB   Y10, counters, counters

// GATHER shifts the sums of the counters into those of Y3, as their lowest 16 bits.
#define GATHER(counters) \
	VPSLLQ  $16, Y3, Y3;             \
	VPSADBW Y12, counters, counters; \
	VPOR    counters, Y3, Y3

// Counts the bytes of four values from first on.
TEXT ·countFourAVX2(SB), 0, $128-33
	MOVQ         counts+0(FP), DI
	MOVQ         src_base+8(FP), SI
	MOVQ         src_len+16(FP), CX
	MOVBLZX      first+32(FP), AX
	VMOVD        AX, X4
	VPBROADCASTB X4, Y4
	VPCMPEQB     Y8, Y8, Y8
	VPSUBB       Y8, Y4, Y5
	VPSUBB       Y8, Y5, Y6
	VPSUBB       Y8, Y6, Y7
	VPXOR        Y0, Y0, Y0
	VPXOR        Y1, Y1, Y1
	VPXOR        Y2, Y2, Y2
	VPXOR        Y3, Y3, Y3
	VPXOR        Y12, Y12, Y12

block:
	VMOVDQU (SI), Y8
	VMOVDQU 32(SI), Y9
	TALLY(Y4, Y0)
	TALLY(Y5, Y1)
	TALLY(Y6, Y2)
	TALLY(Y7, Y3)
	ADDQ    $64, SI
	SUBQ    $64, CX
	JNZ     block

	VPSADBW Y12, Y3, Y3
	GATHER(Y2)
	GATHER(Y1)
	GATHER(Y0)
	TOTAL
	VMOVQ   X3, (DI)
	VZEROUPPER
	RET

// FOLD moves a lane of 16 bytes one block on, and adds the input there.
#define FOLD(offset, lane) \
	VPCLMULQDQ $0x00, X4, lane, X5;   \
	VPCLMULQDQ $0x11, X4, lane, lane; \
	VPXOR      offset(SI), X5, X5;    \
	VPXOR      X5, lane, lane

TEXT ·foldCLMUL(SB), 0, $128-40
	MOVQ    folded+0(FP), DI
	MOVQ    factors+8(FP), AX
	MOVQ    p_base+16(FP), SI
	MOVQ    p_len+24(FP), CX
	VMOVDQU (AX), X4
	VMOVDQU (DI), X0
	VMOVDQU 16(DI), X1
	VMOVDQU 32(DI), X2
	VMOVDQU 48(DI), X3

block:
	FOLD(0, X0)
	FOLD(16, X1)
	FOLD(32, X2)
	FOLD(48, X3)
	ADDQ $64, SI
	SUBQ $64, CX
	JNZ  block

	VMOVDQU X0, (DI)
	VMOVDQU X1, 16(DI)
	VMOVDQU X2, 32(DI)
	VMOVDQU X3, 48(DI)
	RET
