package vm

import (
	"math"
	"slices"
	"strconv"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"
)

func (r *rewriter) expressions(expressions []ast.Expr) {
	for i, e := range expressions {
		expressions[i] = r.expression(e)
	}
}

func (r *rewriter) expression(expression ast.Expr) ast.Expr {
	if expression == nil {
		return nil
	}
	r.descend(expression)
	switch e := expression.(type) {
	case *ast.NumberExpr:
		e.Value = plainNumber(e)
		r.countConstant(e, e.Value)
	case *ast.StringExpr:
		r.countConstant(e, e.Value)
	case *ast.IdentExpr:
		r.countConstant(e, e.Value)
	case *ast.StringConcatOpExpr:
		expression = r.concatenation(e)
	case *ast.AttrGetExpr:
		e.Object, e.Key = r.expression(e.Object), r.expression(e.Key)
	case *ast.TableExpr:
		expression = r.constructor(e)
	case *ast.FuncCallExpr:
		e.Func, e.Receiver = r.expression(e.Func), r.expression(e.Receiver)
		r.expressions(e.Args)
	case *ast.LogicalOpExpr:
		e.Lhs, e.Rhs = r.expression(e.Lhs), r.expression(e.Rhs)
	case *ast.RelationalOpExpr:
		e.Lhs, e.Rhs = r.expression(e.Lhs), r.expression(e.Rhs)
	case *ast.ArithmeticOpExpr:
		e.Lhs, e.Rhs = r.expression(e.Lhs), r.expression(e.Rhs)
	case *ast.UnaryMinusOpExpr:
		e.Expr = r.expression(e.Expr)
	case *ast.UnaryNotOpExpr:
		e.Expr = r.expression(e.Expr)
	case *ast.UnaryLenOpExpr:
		e.Expr = r.expression(e.Expr)
	case *ast.FunctionExpr:
		r.function(e)
	}
	r.depth--
	return expression
}

func (r *rewriter) function(e *ast.FunctionExpr) {
	parameters, outer := e.ParList.Names, r.lastParameter
	r.lastParameter = ""
	if len(parameters) > 0 {
		r.lastParameter = parameters[len(parameters)-1]
	}
	if e.ParList.HasVargs {
		parameters = append(slices.Clip(parameters), "arg")
	}
	r.functions++
	r.scope(e.Stmts, parameters...)
	r.lastParameter = outer
}

// plainNumber spells a literal so that gopher-lua cannot take it for octal.
func plainNumber(e *ast.NumberExpr) string {
	f, ok := ParseNumber(e.Value)
	if !ok {
		refuse(e, "malformed number near '"+e.Value+"'")
	}
	if math.IsInf(f, 0) {
		return "inf"
	}
	return strconv.FormatFloat(f, 'e', -1, 64)
}

func (r *rewriter) countConstant(e ast.Expr, text string) {
	r.constants[text] = true
	r.comparisons += len(r.constants)
	if r.comparisons > maxComparisons {
		refuse(e, "too many constants")
	}
}

// constructor spells out the indexes of a long list, whose items gopher-lua misplaces unless it is a plain one.
func (r *rewriter) constructor(e *ast.TableExpr) ast.Expr {
	const maxBatches = 511
	items := 0
	for _, field := range e.Fields {
		switch field.Value = r.expression(field.Value); field.Key.(type) {
		case nil:
			items++
			continue
		case *ast.StringExpr:
			field.Key = r.expression(field.Key)
		default:
			field.Key = callHelper(field.Key, keyHelper, r.expression(field.Key))
		}
		keepOneValue(field.Value) // or a call in the last field would also add to the list
	}
	if items < lua.FieldsPerFlush {
		return e
	}
	last := e.Fields[len(e.Fields)-1].Value
	if items == len(e.Fields) && items <= maxBatches*lua.FieldsPerFlush && !multiple(last) {
		return e
	}
	index := 0
	for _, field := range e.Fields {
		if field.Key == nil {
			index++
			field.Key = r.expression(at(field.Value, &ast.NumberExpr{Value: strconv.Itoa(index)}))
		}
	}
	if !multiple(last) {
		return e
	}
	first := e.Fields[len(e.Fields)-1].Key
	e.Fields = e.Fields[:len(e.Fields)-1]
	return at(e, &ast.FuncCallExpr{Func: at(e, &ast.StringExpr{Value: extendHelper}), Args: []ast.Expr{e, first, last}, AdjustRet: true})
}

func (r *rewriter) concatenation(e *ast.StringConcatOpExpr) ast.Expr {
	var parts []ast.Expr
	for link := e; link != nil; {
		parts = append(parts, link.Lhs)
		rest := link.Rhs
		link, _ = rest.(*ast.StringConcatOpExpr)
		if link == nil {
			parts = append(parts, rest)
		}
	}
	r.expressions(parts)
	return callHelper(e, concatHelper, parts...)
}

// callHelper returns a call that takes one value from each argument, and has one result.
func callHelper(old ast.PositionHolder, helper string, args ...ast.Expr) ast.Expr {
	keepOneValue(args[len(args)-1])
	return at(old, &ast.FuncCallExpr{Func: at(old, &ast.StringExpr{Value: helper}), Args: args, AdjustRet: true})
}

// keepOneValue puts an expression in parentheses.
func keepOneValue(e ast.Expr) {
	switch e := e.(type) {
	case *ast.FuncCallExpr:
		e.AdjustRet = true
	case *ast.Comma3Expr:
		e.AdjustRet = true
	}
}

// multiple reports whether an expression at the end of a list stands for all its values.
func multiple(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.FuncCallExpr:
		return !e.AdjustRet
	case *ast.Comma3Expr:
		return !e.AdjustRet
	}
	return false
}
