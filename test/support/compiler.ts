import { join } from 'node:path';
import ts from 'typescript';

/**
 * Does what `tsc` does to a project, and gives its errors. Projects with one target may share a
 * compiler, which then parses the declarations of Node and the package once.
 */
export function sharedCompiler() {
  const declarations = new Map();
  return (folder) => {
    const { config } = ts.readConfigFile(join(folder, 'tsconfig.json'), ts.sys.readFile);
    const { options, fileNames, errors } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
    const host = ts.createCompilerHost(options);
    host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
    const parse = host.getSourceFile;
    host.getSourceFile = (name, ...rest) => {
      const file = declarations.get(name) ?? parse(name, ...rest);
      if (file?.isDeclarationFile) declarations.set(name, file);
      return file;
    };
    const program = ts.createProgram(fileNames, options, host);
    const found = [...errors, ...ts.getPreEmitDiagnostics(program), ...program.emit().diagnostics];
    return ts.formatDiagnostics(found, host);
  };
}
