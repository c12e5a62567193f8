import java.io.FileInputStream;
import java.io.InputStream;
import org.verapdf.gf.foundry.VeraGreenfieldFoundryProvider;
import org.verapdf.pdfa.Foundries;
import org.verapdf.pdfa.PDFAParser;
import org.verapdf.pdfa.PDFAValidator;
import org.verapdf.pdfa.VeraPDFFoundry;
import org.verapdf.pdfa.flavours.PDFAFlavour;
import org.verapdf.pdfa.results.TestAssertion;
import org.verapdf.pdfa.results.ValidationResult;

/** Prints a line of path, tab and fault for each breach of PDF/A-3b. A sound file's one line has no fault. */
class PdfA {
    static final PDFAFlavour LEVEL = PDFAFlavour.PDFA_3_B;

    public static void main(String[] paths) throws Exception {
        VeraGreenfieldFoundryProvider.initialise();
        VeraPDFFoundry foundry = Foundries.defaultInstance();
        for (String path : paths) {
            try (InputStream bytes = new FileInputStream(path);
                    PDFAParser document = foundry.createParser(bytes, LEVEL);
                    PDFAValidator validator = foundry.createValidator(LEVEL, false)) {
                report(path, validator.validate(document));
            }
        }
    }

    static void report(String path, ValidationResult result) {
        System.out.printf("%s\t%s%n", path, result.isCompliant() ? "" : "not PDF/A-3b");
        result.getTestAssertions().stream().map(PdfA::describe).distinct()
                .forEach(fault -> System.out.printf("%s\t%s%n", path, fault));
    }

    static String describe(TestAssertion breach) {
        return "clause " + breach.getRuleId().getClause() + ": " + breach.getMessage().replaceAll("\\s+", " ");
    }
}
