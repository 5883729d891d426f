package vm

import (
	"slices"
	"strconv"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"
)

// maxSyntaxDepth bounds the tree, through which the compiler recurses. Each elseif, and each operator of a chain, is a level.
const maxSyntaxDepth = 1000

// maxComparisons bounds the compiler's time, to a few seconds: it searches all earlier constants for each one.
const maxComparisons = 1 << 30

// scopeEnd begins the name of a local that only marks the end of others.
const scopeEnd = "(end) "

// rewriter changes a syntax tree into one that gopher-lua runs as Lua 5.1 would have run the original.
type rewriter struct {
	locals        []string // in scope
	lastParameter string   // of the innermost function
	depth         int

	functions   int // seen so far
	constants   map[string]bool
	comparisons int
}

func refuse(node ast.PositionHolder, message string) {
	panic(&lua.CompileError{Line: node.Line(), Message: message})
}

func (r *rewriter) descend(node ast.PositionHolder) {
	r.depth++
	if r.depth > maxSyntaxDepth {
		refuse(node, "chunk has too many syntax levels")
	}
}

// at gives a new node the position of an old one.
func at[T ast.PositionHolder](old ast.PositionHolder, node T) T {
	node.SetLine(old.Line())
	node.SetLastLine(old.LastLine())
	return node
}

// scope rewrites statements, in whose scope are some more locals, and returns how many locals end with them.
func (r *rewriter) scope(statements []ast.Stmt, locals ...string) (ended int) {
	outer := len(r.locals)
	r.locals = append(r.locals, locals...)
	r.statements(statements)
	ended, r.locals = len(r.locals)-outer, r.locals[:outer]
	return ended
}

func (r *rewriter) block(statements []ast.Stmt) []ast.Stmt {
	return endScope(statements, r.scope(statements))
}

// endScope declares a local whose name says how many others end there.
// Error messages need that, and gopher-lua's own record of it is wrong.
func endScope(statements []ast.Stmt, ended int) []ast.Stmt {
	if ended == 0 {
		return statements
	}
	return append(statements, at(statements[len(statements)-1], &ast.LocalAssignStmt{Names: []string{scopeEnd + strconv.Itoa(ended)}}))
}

func (r *rewriter) statements(statements []ast.Stmt) {
	for i, s := range statements {
		r.descend(s)
		statements[i] = r.statement(s)
		r.depth--
	}
}

func (r *rewriter) statement(statement ast.Stmt) ast.Stmt {
	switch s := statement.(type) {
	case *ast.AssignStmt:
		return r.assignment(s)
	case *ast.FuncDefStmt:
		return r.assignment(definition(s))
	case *ast.LocalAssignStmt:
		r.declaration(s)
	case *ast.FuncCallStmt:
		s.Expr = r.expression(s.Expr)
	case *ast.ReturnStmt:
		r.expressions(s.Exprs)
	case *ast.DoBlockStmt:
		s.Stmts = r.block(s.Stmts)
	case *ast.IfStmt:
		s.Condition, s.Then, s.Else = r.expression(s.Condition), r.block(s.Then), r.block(s.Else)
	case *ast.WhileStmt, *ast.RepeatStmt, *ast.NumberForStmt, *ast.GenericForStmt:
		return r.loop(s)
	case *ast.GotoStmt, *ast.LabelStmt:
		refuse(s, "goto is not part of Lua 5.1")
	}
	return statement
}

func (r *rewriter) loop(loop ast.Stmt) ast.Stmt {
	const hiddenLocals = 3 // of either for
	functions, ended := r.functions, 0
	switch s := loop.(type) {
	case *ast.WhileStmt:
		s.Condition = r.expression(s.Condition)
		ended = r.scope(s.Stmts)
		if mayStartWithJump(s.Condition) {
			exit := at(s, &ast.IfStmt{Condition: s.Condition, Else: []ast.Stmt{at(s, &ast.BreakStmt{})}})
			s.Condition, s.Stmts = at(s, &ast.TrueExpr{}), padded(s, slices.Insert(s.Stmts, 0, ast.Stmt(exit)))
		}
	case *ast.RepeatStmt:
		outer := len(r.locals)
		r.statements(s.Stmts)
		s.Condition = r.expression(s.Condition)
		ended, r.locals, s.Stmts = len(r.locals)-outer, r.locals[:outer], padded(s, s.Stmts)
	case *ast.NumberForStmt:
		s.Init, s.Limit, s.Step = r.bound(s.Init, "initial value"), r.bound(s.Limit, "limit"), r.bound(s.Step, "step")
		ended = hiddenLocals + r.scope(s.Stmts, s.Name)
	case *ast.GenericForStmt:
		r.expressions(s.Exprs)
		for len(s.Exprs) < hiddenLocals && !multiple(s.Exprs[len(s.Exprs)-1]) { // or the rest is what the registers last held
			s.Exprs = append(s.Exprs, at(s, &ast.NilExpr{}))
		}
		ended = hiddenLocals + r.scope(s.Stmts, s.Names...)
		s.Stmts = padded(s, s.Stmts)
	}
	statements := []ast.Stmt{loop}
	if r.functions != functions {
		// A break can leave variables attached to closures. A block with a captured local detaches all above it.
		capture := at(loop, &ast.FunctionExpr{ParList: &ast.ParList{}, Stmts: []ast.Stmt{
			at(loop, &ast.ReturnStmt{Exprs: []ast.Expr{at(loop, &ast.IdentExpr{Value: "(loop)"})}}),
		}})
		statements = []ast.Stmt{at(loop, &ast.LocalAssignStmt{Names: []string{"(loop)"}, Exprs: []ast.Expr{capture}}), loop}
		ended++
	}
	return at(loop, &ast.DoBlockStmt{Stmts: endScope(statements, ended)})
}

// padded keeps a loop from starting with a jump. gopher-lua miscompiles a jump that leads back to another.
func padded(loop ast.Stmt, body []ast.Stmt) []ast.Stmt {
	pad := at(loop, &ast.DoBlockStmt{Stmts: []ast.Stmt{at(loop, &ast.LocalAssignStmt{Names: []string{scopeEnd + "0"}})}})
	return slices.Insert(body, 0, ast.Stmt(pad))
}

// mayStartWithJump reports whether a condition's code may begin with a jump, or be empty.
func mayStartWithJump(condition ast.Expr) bool {
	switch e := condition.(type) {
	case *ast.IdentExpr, *ast.Comma3Expr:
		return false
	case *ast.LogicalOpExpr:
		return mayStartWithJump(e.Lhs)
	case *ast.RelationalOpExpr:
		return mayStartWithJump(e.Lhs)
	}
	return true // or it is not worth finding out
}

func (r *rewriter) declaration(s *ast.LocalAssignStmt) {
	if len(s.Names) == 1 && len(s.Exprs) == 1 {
		if _, ok := s.Exprs[0].(*ast.FunctionExpr); ok {
			if s.LastLine() != 0 { // the parser's only mark of "local function f"
				r.locals = append(r.locals, s.Names[0])
			} else { // "local f = function" must not see itself, as it would with one value
				s.Exprs = append(s.Exprs, at(s, &ast.NilExpr{}))
			}
		}
	}
	r.expressions(s.Exprs)
	r.locals = append(r.locals, s.Names...)
}

// definition turns a function statement into the assignment that it stands for.
func definition(s *ast.FuncDefStmt) *ast.AssignStmt {
	target := s.Name.Func
	if target == nil {
		target = at(s, &ast.AttrGetExpr{Object: s.Name.Receiver, Key: at(s, &ast.StringExpr{Value: s.Name.Method})})
		s.Func.ParList.Names = slices.Insert(s.Func.ParList.Names, 0, "self")
	}
	return at(s, &ast.AssignStmt{Lhs: []ast.Expr{target}, Rhs: []ast.Expr{s.Func}})
}

// assignment evaluates everything into temporaries if there are several targets, and stores from the right.
func (r *rewriter) assignment(s *ast.AssignStmt) ast.Stmt {
	r.expressions(s.Lhs)
	r.expressions(s.Rhs)
	if len(s.Lhs) == 1 && len(s.Rhs) == 1 && !r.needsTemporary(s.Lhs[0], s.Rhs[0]) {
		return r.store(s, s.Lhs[0], s.Rhs[0])
	}
	temporaries := at(s, &ast.LocalAssignStmt{})
	temporary := func() ast.Expr {
		name := "(" + strconv.Itoa(len(temporaries.Names)) + ")"
		temporaries.Names = append(temporaries.Names, name)
		return at(s, &ast.IdentExpr{Value: name})
	}
	for _, target := range s.Lhs {
		if field, ok := target.(*ast.AttrGetExpr); ok {
			temporaries.Exprs = append(temporaries.Exprs, field.Object, field.Key)
			field.Object, field.Key = temporary(), temporary()
		}
	}
	temporaries.Exprs = append(temporaries.Exprs, s.Rhs...)
	var statements []ast.Stmt
	for _, target := range s.Lhs {
		statements = append(statements, r.store(s, target, temporary()))
	}
	statements = append(statements, temporaries)
	slices.Reverse(statements)
	return at(s, &ast.DoBlockStmt{Stmts: endScope(statements, len(temporaries.Names))})
}

// needsTemporary knows what gopher-lua cannot compute straight into a variable. It sets a call up in the
// last parameter's register, over the locals; and where "and" or "or" stop early, it may store nothing.
func (r *rewriter) needsTemporary(target, value ast.Expr) bool {
	name, isName := target.(*ast.IdentExpr)
	_, logical := value.(*ast.LogicalOpExpr)
	return isName && (logical || name.Value == r.lastParameter)
}

func (r *rewriter) store(s ast.Stmt, target, value ast.Expr) ast.Stmt {
	switch t := target.(type) {
	case *ast.AttrGetExpr:
		return at(s, &ast.FuncCallStmt{Expr: callHelper(s, storeHelper, t.Object, t.Key, value)})
	case *ast.IdentExpr:
		if !slices.Contains(r.locals, t.Value) {
			return at(s, &ast.FuncCallStmt{Expr: callHelper(s, storeGlobalHelper, at(s, &ast.StringExpr{Value: t.Value}), value)})
		}
	}
	return at(s, &ast.AssignStmt{Lhs: []ast.Expr{target}, Rhs: []ast.Expr{value}})
}

// bound lets a loop count with strings, as Lua does.
func (r *rewriter) bound(e ast.Expr, role string) ast.Expr {
	switch e.(type) {
	case nil:
		return nil
	case *ast.NumberExpr, *ast.UnaryLenOpExpr, *ast.UnaryMinusOpExpr, *ast.ArithmeticOpExpr:
		return r.expression(e)
	}
	return callHelper(e, boundHelper, r.expression(e), at(e, &ast.StringExpr{Value: role}))
}
